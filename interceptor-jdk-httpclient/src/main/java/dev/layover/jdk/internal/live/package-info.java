/** The application's calls, blocking and asynchronous. */
@NullMarked
package dev.layover.jdk.internal.live;

import org.jspecify.annotations.NullMarked;
