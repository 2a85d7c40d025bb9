package dev.layover.spi;

import dev.layover.http.Headers;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What a client tells of an answer beside its status, headers and body. Layover keeps it, so that
 * an answer which it serves can look as the client's own did.
 *
 * @param protocol its ALPN name, such as {@code http/1.1} or {@code h2}; empty if unknown
 * @param reason the reason phrase, or null if the client does not tell
 * @param trailers gives those that have come, and never blocks or throws
 * @param original whatever the adapter wants back from {@link Exchange#source}, such as the
 *     client's own response. It is not stored
 */
public record ResponseDetails(
    String protocol,
    @Nullable String reason,
    Supplier<Headers> trailers,
    @Nullable Object original) {
  /** The details of a client that tells none. */
  public static final ResponseDetails NONE = new ResponseDetails("", null, Headers::of, null);
}
