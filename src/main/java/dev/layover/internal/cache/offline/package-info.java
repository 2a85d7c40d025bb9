/** The URLs that are kept for offline use, and their downloads. */
@NullMarked
package dev.layover.internal.cache.offline;

import org.jspecify.annotations.NullMarked;
