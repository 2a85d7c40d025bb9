package dev.layover.internal.outbox.replay;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.call.CapturedContext;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.outbox.ReplayTracer;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Shows each try to the application's tracer, whose faults cost the write nothing. */
final class ReplayTracing {
  private static final Logger LOG = LoggerFactory.getLogger(ReplayTracing.class);

  private final @Nullable ReplayTracer tracer;
  private final WriteSnapshots snapshots;

  interface Try {
    void sendAndSettle(ReplayAttempt attempt) throws IOException;
  }

  ReplayTracing(@Nullable ReplayTracer tracer, WriteSnapshots snapshots) {
    this.tracer = tracer;
    this.snapshots = snapshots;
  }

  void around(ReplayAttempt attempt, Try work) throws IOException {
    ReplayTracer.Replay replay = begin(attempt.write());
    if (replay == null) {
      work.sendAndSettle(attempt);
      return;
    }
    Response earlier = attempt.history().lastResponse();
    try {
      propagate(attempt, replay);
      work.sendAndSettle(attempt);
    } finally {
      Response last = attempt.history().lastResponse();
      end(attempt, replay, last == null || last.equals(earlier) ? 0 : last.status());
    }
  }

  private ReplayTracer.@Nullable Replay begin(Write write) {
    try {
      return tracer == null
          ? null
          : tracer.begin(snapshots.of(write), CapturedContext.in(write.content().metadata()));
    } catch (RuntimeException e) {
      LOG.warn("The tracer could not begin a replay of {}", write.id(), e);
      return null;
    }
  }

  private static void propagate(ReplayAttempt attempt, ReplayTracer.Replay replay) {
    Request request = attempt.request();
    try {
      Headers headers = replay.propagate(request).headers().without(HeaderValues::isLayovers);
      attempt.aimAt(attempt.write().content().withRequest(request.withHeaders(headers)));
    } catch (RuntimeException e) {
      LOG.warn("The tracer could not add its headers to {}", attempt.write().id(), e);
    }
  }

  private static void end(ReplayAttempt attempt, ReplayTracer.Replay replay, int status) {
    String failure = attempt.lastError().isEmpty() ? "It was put back" : attempt.lastError();
    try {
      replay.end(status, attempt.leased().isDelivered() ? "" : failure);
    } catch (RuntimeException e) {
      LOG.warn("The tracer could not end a replay of {}", attempt.write().id(), e);
    }
  }
}
