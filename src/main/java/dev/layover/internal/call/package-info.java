/** What the read path and the write path both work with. */
@NullMarked
package dev.layover.internal.call;

import org.jspecify.annotations.NullMarked;
