/** Stored answers, in memory and on disk. */
@NullMarked
package dev.layover.internal.cache.store;

import org.jspecify.annotations.NullMarked;
