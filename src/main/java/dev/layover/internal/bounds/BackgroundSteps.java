package dev.layover.internal.bounds;

import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.client.Clients;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.user.Users;
import dev.layover.spi.BackgroundSender;
import dev.layover.spi.Step;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Follows calls' steps on Layover's threads, so that their callers can stop waiting. */
public final class BackgroundSteps implements AutoCloseable {
  // Each has a thread while it waits for the network.
  private static final int MAX_CALLS = 1024;
  private static final Duration CLOSE_PATIENCE = Duration.ofSeconds(1);
  // As for a replay, a large upload gets time as if the link made this many bytes a second.
  private static final int SLOWEST_UPLOAD = 16 * 1024;

  private final Scheduler scheduler;
  private final Clients clients;
  private final Users users;
  private final Duration sendTimeout;
  private final Set<BackgroundCall> running = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  public BackgroundSteps(Scheduler scheduler, Clients clients, Users users, Duration sendTimeout) {
    this.scheduler = scheduler;
    this.clients = clients;
    this.users = users;
    this.sendTimeout = sendTimeout;
  }

  /**
   * Returns the caller's step. It leads to what {@code first} does if that is ready within {@code
   * patience}, and otherwise to a substitute, while the call carries on for up to the send timeout.
   * The call's body must have been read, or be empty.
   */
  public Step follow(IncomingCall call, Step first, Duration patience, Impatience impatience)
      throws IOException {
    if (first instanceof Step.Serve) {
      return first;
    }
    Duration overtime = sendTimeout.plusSeconds(call.request().body().length() / SLOWEST_UPLOAD);
    BackgroundSender sender = call.scope().background();
    if (sender == null) {
      sender = TransportSender.ifAble(clients, call, overtime);
    }
    if (sender == null) {
      return first;
    }
    if (closed || running.size() >= MAX_CALLS) {
      Step substitute = impatience.substituteUnsent();
      return substitute != null ? substitute : first;
    }
    BackgroundTrips trips =
        new BackgroundTrips(
            sender, patience, () -> users.mayActFor(call.user(), call.request().origin()));
    BackgroundCall background =
        new BackgroundCall(call, trips, patience, overtime, impatience, scheduler);
    running.add(background);
    call.scope().atEnd(() -> running.remove(background));
    Step waiting = background.start(first);
    if (closed) {
      background.shutDown();
    }
    return waiting;
  }

  /** Gives the callers their substitutes now, cancels the sends and lets them record that. */
  @Override
  public void close() {
    closed = true;
    List<BackgroundCall> calls = new ArrayList<>(running);
    calls.forEach(BackgroundCall::shutDown);
    long end = System.nanoTime() + CLOSE_PATIENCE.toNanos();
    calls.forEach(call -> call.awaitDone(end - System.nanoTime()));
  }
}
