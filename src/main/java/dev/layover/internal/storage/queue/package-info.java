/** The outbox's logic, written once over an ordered table of keys and values. */
@NullMarked
package dev.layover.internal.storage.queue;

import org.jspecify.annotations.NullMarked;
