/** The outbox store on the local disk. */
@NullMarked
package dev.layover.internal.storage;

import org.jspecify.annotations.NullMarked;
