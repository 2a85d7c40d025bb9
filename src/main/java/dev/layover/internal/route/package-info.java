/** Patterns, and the rules that they give a call. */
@NullMarked
package dev.layover.internal.route;

import org.jspecify.annotations.NullMarked;
