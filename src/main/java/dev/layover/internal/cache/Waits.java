package dev.layover.internal.cache;

import dev.layover.internal.time.Scheduler;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The futures that calls wait for, all of which end when the cache is closed. */
final class Waits {
  private final Scheduler scheduler;
  private final Set<CompletableFuture<Boolean>> open = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  Waits(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  /** Returns a future that completes with {@code event} or after {@code limit}, of those given. */
  CompletableFuture<Boolean> until(@Nullable CompletableFuture<?> event, @Nullable Duration limit) {
    CompletableFuture<Boolean> wait = new CompletableFuture<>();
    open.add(wait);
    Scheduler.Timer timer =
        limit == null ? Scheduler.Timer.NONE : scheduler.schedule(limit, () -> end(wait));
    if (event != null) {
      var unused =
          event.whenComplete(
              (result, failure) -> {
                timer.cancel();
                end(wait);
              });
    }
    if (closed) {
      end(wait);
    }
    return wait;
  }

  private void end(CompletableFuture<Boolean> wait) {
    open.remove(wait);
    wait.complete(true);
  }

  boolean isClosed() {
    return closed;
  }

  void close() {
    closed = true;
    open.forEach(this::end);
  }
}
