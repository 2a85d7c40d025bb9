/** The outbox's table in files: a log of batches, folded into MapDB by checkpoints. */
@NullMarked
package dev.layover.internal.storage.file;

import org.jspecify.annotations.NullMarked;
