/** A result type for Retrofit: the real answer, or a queued write. */
@NullMarked
package dev.layover.retrofit;

import org.jspecify.annotations.NullMarked;
