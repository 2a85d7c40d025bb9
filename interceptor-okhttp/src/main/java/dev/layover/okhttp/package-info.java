/** Layover for OkHttp 4 and 5. Start at {@link dev.layover.okhttp.LayoverInterceptor}. */
@NullMarked
package dev.layover.okhttp;

import org.jspecify.annotations.NullMarked;
