package dev.layover.spi;

import dev.layover.http.Headers;
import org.jspecify.annotations.Nullable;

/** What the adapter must do with a response from the network. */
public sealed interface Reaction {
  /**
   * Give the response to the caller, streaming. This ends the call's steps.
   *
   * @param headers in place of the response's own; the very same object if nothing changed
   * @param copy if not null, gets the body as the caller reads it. Complete it before the caller
   *     can see the end, and abort it if the body fails or is abandoned
   */
  record Relay(Headers headers, @Nullable BodySink copy) implements Reaction {}

  /**
   * Keep the response from the caller: read its body into the sink, then go on. If the body fails,
   * abort the sink and call {@link Step.Observer#onFailure} instead.
   *
   * @param into gets the body for as long as it wants more; null to discard it
   * @param next gives the following step
   */
  record Divert(@Nullable BodySink into, Step.Next next) implements Reaction {}
}
