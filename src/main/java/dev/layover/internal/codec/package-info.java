/** The fields from which every stored record is made. */
@NullMarked
package dev.layover.internal.codec;

import org.jspecify.annotations.NullMarked;
