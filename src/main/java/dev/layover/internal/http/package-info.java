/** Facts about HTTP that reads and writes share. */
@NullMarked
package dev.layover.internal.http;

import org.jspecify.annotations.NullMarked;
