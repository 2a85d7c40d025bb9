/** The seam for files. */
@NullMarked
package dev.layover.internal.disk;

import org.jspecify.annotations.NullMarked;
