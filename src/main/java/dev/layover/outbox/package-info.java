/** Waiting writes, dead letters and outcomes, and the hooks that steer replay. */
@NullMarked
package dev.layover.outbox;

import org.jspecify.annotations.NullMarked;
