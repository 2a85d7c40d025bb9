package dev.layover.boot;

import dev.layover.Layover;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.endpoint.Access;
import org.springframework.boot.actuate.endpoint.InvalidEndpointRequestException;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.annotation.Selector;
import org.springframework.boot.actuate.endpoint.annotation.WriteOperation;

/** The actuator's {@code layover} endpoint. It only reads, unless it is given more access. */
@Endpoint(id = "layover", defaultAccess = Access.READ_ONLY)
public final class LayoverEndpoint {
  private static final int MAX_LISTED = 100;

  private final Layover layover;

  LayoverEndpoint(Layover layover) {
    this.layover = layover;
  }

  /** Returns connectivity, the lanes and why each waits, and the cache's figures. */
  @ReadOperation
  public Map<String, Object> status() {
    return StatusReport.whole(layover.status());
  }

  /** Returns the first 100 of {@code writes} or {@code dead-letters}; null for any other list. */
  @ReadOperation
  public @Nullable List<Map<String, Object>> list(@Selector String name) {
    return switch (name) {
      case "writes" -> layover.outbox().list(MAX_LISTED).stream().map(StatusReport::of).toList();
      case "dead-letters" ->
          layover.deadLetters().list(MAX_LISTED).stream().map(StatusReport::of).toList();
      default -> null;
    };
  }

  /** Does one of {@code pause}, {@code resume} and {@code flush}, and returns the status. */
  @WriteOperation
  public Map<String, Object> steer(@Selector String name) {
    switch (name) {
      case "pause" -> layover.outbox().pause();
      case "resume" -> layover.outbox().resume();
      case "flush" -> {
        var unused = layover.outbox().flush();
      }
      default -> throw refusal("The actions are pause, resume, flush, retry/ID and discard/ID");
    }
    return status();
  }

  /** Does {@code retry} or {@code discard} to a dead letter, and returns the status. */
  @WriteOperation
  public Map<String, Object> settle(@Selector String name, @Selector String id) {
    boolean found =
        switch (name) {
          case "retry" -> layover.deadLetters().retry(id);
          case "discard" -> layover.deadLetters().discard(id);
          default -> throw refusal("The actions on a dead letter are retry and discard");
        };
    if (!found) {
      throw refusal("There is no dead letter with that id");
    }
    return status();
  }

  private static InvalidEndpointRequestException refusal(String why) {
    return new InvalidEndpointRequestException(why, why);
  }
}
