/** Whose calls these are. */
@NullMarked
package dev.layover.internal.user;

import org.jspecify.annotations.NullMarked;
