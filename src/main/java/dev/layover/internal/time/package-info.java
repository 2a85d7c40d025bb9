/** The seam for time and threads. */
@NullMarked
package dev.layover.internal.time;

import org.jspecify.annotations.NullMarked;
