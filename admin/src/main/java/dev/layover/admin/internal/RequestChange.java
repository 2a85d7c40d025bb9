package dev.layover.admin.internal;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import org.jspecify.annotations.Nullable;

/**
 * What a command changes in a dead letter. Null leaves a part as it is.
 *
 * @param headers each takes the place of those with its name; an empty one only removes them
 */
public record RequestChange(@Nullable String url, Headers headers, @Nullable Body body) {
  Request applyTo(Request request) {
    Headers edited = request.headers();
    for (int i = 0; i < headers.size(); i++) {
      Headers others = edited.without(headers.name(i));
      edited = headers.value(i).isEmpty() ? others : others.plus(headers.name(i), headers.value(i));
    }
    return (url == null ? request : request.withUrl(url))
        .withHeaders(edited)
        .withBody(body == null ? request.body() : body);
  }
}
