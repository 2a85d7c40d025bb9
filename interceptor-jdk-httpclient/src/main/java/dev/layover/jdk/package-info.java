/** Layover for {@code java.net.http}. Start at {@link dev.layover.jdk.LayoverHttpClient}. */
@NullMarked
package dev.layover.jdk;

import org.jspecify.annotations.NullMarked;
