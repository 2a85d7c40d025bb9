package dev.layover.spi;

import dev.layover.http.Headers;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A response whose body has not been read.
 *
 * @param status the status code
 * @param headers as the caller would see them
 * @param redirectedTo the URL that answered, if the client followed a redirect
 * @param sentHeaders the request's headers as they went out, so far as the client tells
 */
public record ResponseHead(
    int status, Headers headers, @Nullable String redirectedTo, Supplier<Headers> sentHeaders) {
  /** Returns this head with details. Any head made with its {@code sentHeaders} has them too. */
  public ResponseHead withDetails(ResponseDetails details) {
    return new ResponseHead(status, headers, redirectedTo, new Detailed(sentHeaders, details));
  }

  /** Returns what else the client told of this answer. */
  public ResponseDetails details() {
    return sentHeaders instanceof Detailed detailed ? detailed.details() : ResponseDetails.NONE;
  }

  // A released record cannot gain a component, so the details travel inside one.
  private record Detailed(Supplier<Headers> sent, ResponseDetails details)
      implements Supplier<Headers> {
    @Override
    public Headers get() {
      return sent.get();
    }
  }
}
