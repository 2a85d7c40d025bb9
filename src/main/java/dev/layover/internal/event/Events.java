package dev.layover.internal.event;

import dev.layover.event.LayoverListener;
import dev.layover.event.Subscription;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/** The listeners, each with a {@link Mailbox} of its own. */
public final class Events {
  private final Executor executor;
  private final List<Registration> registrations = new CopyOnWriteArrayList<>();

  private final List<Runnable> statusObservers = new CopyOnWriteArrayList<>();

  private record Registration(LayoverListener listener, Mailbox mailbox) {}

  public Events(Executor executor) {
    this.executor = executor;
  }

  public Subscription add(LayoverListener listener) {
    Registration registration = new Registration(listener, new Mailbox(executor));
    registrations.add(registration);
    return () -> registrations.remove(registration);
  }

  public boolean hasListeners() {
    return !registrations.isEmpty();
  }

  /** Calls {@code observer}, which must not block, whenever the status may have changed. */
  public Subscription observeStatus(Runnable observer) {
    statusObservers.add(observer);
    return () -> statusObservers.remove(observer);
  }

  public void statusMayHaveChanged() {
    statusObservers.forEach(Runnable::run);
  }

  public void emit(Consumer<LayoverListener> event) {
    emit(0, event);
  }

  /** Emits an event that keeps about {@code weight} bytes alive. */
  public void emit(long weight, Consumer<LayoverListener> event) {
    statusMayHaveChanged();
    for (Registration registration : registrations) {
      registration.mailbox().post(weight, () -> event.accept(registration.listener()));
    }
  }

  /** Gives the listeners a moment of real time to hear what is left. */
  public void awaitDelivery(Duration patience) {
    long deadline = System.nanoTime() + patience.toNanos();
    try {
      for (Registration registration : registrations) {
        registration.mailbox().awaitEmpty(deadline);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
