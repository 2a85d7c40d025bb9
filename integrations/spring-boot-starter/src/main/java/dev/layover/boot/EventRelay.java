package dev.layover.boot;

import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.event.LayoverListener;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.context.SmartLifecycle;

/** Publishes what Layover does. Events wait for the start, before which no listener would hear. */
final class EventRelay implements LayoverListener, SmartLifecycle {
  private static final int MAX_EARLY_EVENTS = 10_000;

  private final ApplicationEventPublisher publisher;
  // Guarded by this.
  private final Deque<LayoverEvent> early = new ArrayDeque<>();
  private volatile boolean started;

  EventRelay(ApplicationEventPublisher publisher) {
    this.publisher = publisher;
  }

  private synchronized void publish(LayoverEvent event) {
    if (started) {
      publisher.publishEvent(event);
    } else if (early.size() < MAX_EARLY_EVENTS) {
      early.add(event);
    }
  }

  @Override
  public synchronized void start() {
    started = true;
    while (!early.isEmpty()) {
      publisher.publishEvent(early.remove());
    }
  }

  /** What happens until Layover closes is still published. */
  @Override
  public void stop() {}

  @Override
  public boolean isRunning() {
    return started;
  }

  @Override
  public void onConnectivityChanged(ConnectivityStatus status) {
    publish(new LayoverEvent.ConnectivityChanged(status));
  }

  @Override
  public void onQueued(QueuedWrite write) {
    publish(new LayoverEvent.Queued(write));
  }

  @Override
  public void onRetrying(QueuedWrite write, Duration delay) {
    publish(new LayoverEvent.Retrying(write, delay));
  }

  @Override
  public void onDelivered(QueuedWrite write, Response response) {
    publish(new LayoverEvent.Delivered(write, response));
  }

  @Override
  public void onDead(DeadLetter letter) {
    publish(new LayoverEvent.Dead(letter));
  }

  @Override
  public void onRemoved(QueuedWrite write, Outcome outcome) {
    publish(new LayoverEvent.Removed(write, outcome));
  }

  @Override
  public void onDrainStarted(long waiting) {
    publish(new LayoverEvent.DrainStarted(waiting));
  }

  @Override
  public void onDrainFinished(DrainResult result) {
    publish(new LayoverEvent.DrainFinished(result));
  }

  @Override
  public void onCredentialsNeeded(String user, String origin) {
    publish(new LayoverEvent.CredentialsNeeded(user, origin));
  }

  @Override
  public void onDamage(String report) {
    publish(new LayoverEvent.Damage(report));
  }
}
