/** Moves stored writes to a new origin. */
@NullMarked
package dev.layover.internal.outbox.move;

import org.jspecify.annotations.NullMarked;
