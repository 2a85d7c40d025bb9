/** Limits how long a caller waits for an answer, and how long closing waits for sends. */
@NullMarked
package dev.layover.internal.bounds;

import org.jspecify.annotations.NullMarked;
