package dev.layover.internal.outbox.model;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.call.CapturedContext;
import dev.layover.internal.time.RunClock;
import dev.layover.outbox.QueuedWrite;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;

/** A write as the application sees it. */
class RealQueuedWrite implements QueuedWrite {
  private final Write write;
  private final Request redacted;
  private final RunClock clock;

  RealQueuedWrite(Write write, Request redacted, RunClock clock) {
    this.write = write;
    this.redacted = redacted;
    this.clock = clock;
  }

  @Override
  public String id() {
    return write.id();
  }

  @Override
  public long sequence() {
    return write.sequence();
  }

  @Override
  public Request request() {
    return redacted;
  }

  @Override
  public String user() {
    return write.user();
  }

  @Override
  public String client() {
    return write.lane().client();
  }

  @Override
  public String lane() {
    return write.lane().name();
  }

  @Override
  public int priority() {
    return write.lane().priority();
  }

  @Override
  public boolean isOrdered() {
    return write.lane().ordered();
  }

  @Override
  public Map<String, String> metadata() {
    return CapturedContext.removedFrom(write.content().metadata());
  }

  @Override
  public Instant queuedAt() {
    return Instant.ofEpochMilli(clock.millisOf(write.queued()));
  }

  @Override
  public int attempts() {
    return write.history().attempts();
  }

  @Override
  public boolean mayHaveBeenApplied() {
    return write.history().maybeSent();
  }

  @Override
  public String lastError() {
    return write.history().lastError();
  }

  @Override
  public Optional<Response> lastResponse() {
    return Optional.ofNullable(write.history().lastResponse());
  }

  @Override
  public String toString() {
    return redacted + " (" + write.id() + ")";
  }
}
