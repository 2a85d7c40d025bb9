package dev.layover.internal.outbox.model;

import dev.layover.internal.call.IncomingCall;
import java.util.Objects;

/** What a store's lane key stands for. Empty strings are the defaults. */
public record LaneId(
    String client, String user, String origin, String name, int priority, boolean ordered) {

  /** Returns the lane that a call's write waits in. */
  public static LaneId of(IncomingCall call) {
    return new LaneId(
        call.client(),
        call.user(),
        call.request().origin(),
        Objects.requireNonNullElse(call.options().lane(), call.rules().lane),
        Objects.requireNonNullElse(call.options().priority(), call.rules().priority),
        call.rules().ordered);
  }

  public LaneId movedTo(String newOrigin) {
    return new LaneId(client, user, newOrigin, name, priority, ordered);
  }

  public Account account() {
    return new Account(user, origin);
  }

  /** A user at an origin: the owner of credentials, rate limits, temporary ids and replace keys. */
  public record Account(String user, String origin) {
    public static Account of(IncomingCall call) {
      return new Account(call.user(), call.request().origin());
    }
  }
}
