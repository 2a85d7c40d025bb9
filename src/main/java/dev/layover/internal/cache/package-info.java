/** The read path and its storage. */
@NullMarked
package dev.layover.internal.cache;

import org.jspecify.annotations.NullMarked;
