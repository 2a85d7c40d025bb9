/** Cached answers to reads. */
@NullMarked
package dev.layover.cache;

import org.jspecify.annotations.NullMarked;
