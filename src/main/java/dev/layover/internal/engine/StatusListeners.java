package dev.layover.internal.engine;

import dev.layover.connectivity.Connectivity;
import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.event.Subscription;
import dev.layover.internal.event.Events;
import dev.layover.internal.outbox.Writes;
import dev.layover.internal.time.Scheduler;
import dev.layover.outbox.OutboxStatus;
import java.util.function.BiConsumer;

/** Ties status listeners to the changes. With none, a change costs a look at an empty list. */
final class StatusListeners {
  private final Events events;
  private final Connectivity connectivity;
  private final Writes writes;
  private final Scheduler scheduler;
  private final boolean storeIsShared;

  StatusListeners(
      Events events,
      Connectivity connectivity,
      Writes writes,
      Scheduler scheduler,
      boolean storeIsShared) {
    this.events = events;
    this.connectivity = connectivity;
    this.writes = writes;
    this.scheduler = scheduler;
    this.storeIsShared = storeIsShared;
  }

  Subscription add(BiConsumer<ConnectivityStatus, OutboxStatus> callback) {
    // Another instance tells nobody of its deliveries, so a shared store is polled.
    StatusListener listener =
        new StatusListener(callback, connectivity, writes::status, scheduler, storeIsShared);
    Subscription changes = events.observeStatus(listener::changed);
    listener.changed();
    return () -> {
      changes.close();
      listener.close();
    };
  }
}
