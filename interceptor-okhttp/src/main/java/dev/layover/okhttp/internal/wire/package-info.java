/** A request's way through OkHttp: what left, how often, and how to end it. */
@NullMarked
package dev.layover.okhttp.internal.wire;

import org.jspecify.annotations.NullMarked;
