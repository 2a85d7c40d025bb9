/** Puts a Layover together, and sorts calls into reads and writes. */
@NullMarked
package dev.layover.internal.engine;

import org.jspecify.annotations.NullMarked;
