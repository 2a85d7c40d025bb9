/** The write path, replay, and the application's view of both. */
@NullMarked
package dev.layover.internal.outbox;

import org.jspecify.annotations.NullMarked;
