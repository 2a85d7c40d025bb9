/** Keeps a write in the store while its caller's own call is sending it. */
@NullMarked
package dev.layover.internal.outbox.attended;

import org.jspecify.annotations.NullMarked;
