/** Layover's own requests: replays, background reads and the probe. */
@NullMarked
package dev.layover.jdk.internal.own;

import org.jspecify.annotations.NullMarked;
