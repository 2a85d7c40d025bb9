package dev.layover.simulation;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** One write that the simulated application makes, and what it and the server saw of it. */
final class Operation {
  enum Kind {
    ORDINARY,
    UNORDERED,
    AT_MOST_ONCE,
    /** Carries a temporary id. */
    CREATE,
    /** Always gets a 422. */
    REFUSED
  }

  /** What its route says of its first try. */
  enum Mode {
    LIVE,
    STORE_FIRST,
    BOUNDED,
    BOUNDED_STORE_FIRST;

    boolean isBounded() {
      return this == BOUNDED || this == BOUNDED_STORE_FIRST;
    }
  }

  final int number;
  final Kind kind;
  final Mode mode;
  final String method;
  final String user;
  final String lane;

  /** The create whose temporary id it uses, or null. */
  final Operation parent;

  // Moments, on a counter that every event advances.
  long began;
  long acknowledged = Long.MAX_VALUE;
  final List<Long> arrivals = new ArrayList<>();

  String queuedId;
  String key;
  int effects;

  Operation(
      int number, Kind kind, Mode mode, String method, String user, String lane, Operation parent) {
    this.number = number;
    this.kind = kind;
    this.mode = mode;
    this.method = method;
    this.user = user;
    this.lane = lane;
    this.parent = parent;
  }

  boolean isAcknowledged() {
    return acknowledged != Long.MAX_VALUE;
  }

  String tempId() {
    return "tmp-" + number;
  }

  String realId() {
    return "real-" + number;
  }

  String path(String parentId) {
    return ("/" + mode + "/" + kind + "/").toLowerCase(Locale.ROOT) + parentId;
  }

  String body(String parentId) {
    return "{\"number\":" + number + ",\"parent\":\"" + parentId + "\"}";
  }

  Request request() {
    String parentId = parent == null ? "none" : parent.tempId();
    Request request =
        Request.of(method, ModelServer.ORIGIN + path(parentId))
            .withHeaders(
                Headers.of(
                    "Content-Type",
                    "application/json",
                    "Operation",
                    Integer.toString(number),
                    "Layover-Lane",
                    lane))
            .withBody(Body.of(body(parentId)));
    return kind == Kind.CREATE ? request.withHeader("Layover-Temp-Id", tempId()) : request;
  }

  @Override
  public String toString() {
    return "#%d %s %s %s by %s in %s (began %d, acknowledged %s, arrived %s)"
        .formatted(
            number,
            kind,
            mode,
            method,
            user,
            lane,
            began,
            isAcknowledged() ? acknowledged : "never",
            arrivals);
  }
}
