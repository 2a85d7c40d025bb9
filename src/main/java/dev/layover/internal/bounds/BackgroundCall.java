package dev.layover.internal.bounds;

import dev.layover.internal.call.CallScope;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.client.Nesting;
import dev.layover.internal.time.Scheduler;
import dev.layover.spi.Attachment;
import dev.layover.spi.Reaction;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One call whose steps run in the background while its caller waits. This object's lock is held for
 * each step, and never while the network is waited for.
 */
final class BackgroundCall {
  private static final Logger LOG = LoggerFactory.getLogger(BackgroundCall.class);

  private final CallScope scope;
  private final BackgroundTrips trips;
  private final Duration patience;
  private final Duration overtime;
  private final Impatience impatience;
  private final Scheduler scheduler;
  private final Runnable releaseScope;
  private final CompletableFuture<Boolean> ready = new CompletableFuture<>();
  private final CountDownLatch done = new CountDownLatch(1);

  private Scheduler.Timer timeLimit = Scheduler.Timer.NONE;
  private @Nullable Ending ending;
  private @Nullable Step substitute;
  private boolean overdue;
  private boolean decided;

  BackgroundCall(
      IncomingCall call,
      BackgroundTrips trips,
      Duration patience,
      Duration overtime,
      Impatience impatience,
      Scheduler scheduler) {
    this.scope = call.scope();
    this.trips = trips;
    this.patience = patience;
    this.overtime = overtime;
    this.impatience = impatience;
    this.scheduler = scheduler;
    this.releaseScope = scope.keepOpen();
  }

  /** Returns the caller's step. */
  Step start(Step first) {
    scope.whenCallerLeaves(this::callerLeft);
    Step waiting = new Step.Await(scheduler.after(patience, ready), this::afterWaiting);
    scheduler.execute(() -> run(() -> first));
    return waiting;
  }

  private void run(Step.Next first) {
    try {
      Step step = take(first);
      while (step instanceof Step.Forward forward) {
        step = send(forward);
      }
      if (step instanceof Step.Await await) {
        var unused =
            await.ready().whenComplete((any, way) -> scheduler.execute(() -> run(await.next())));
        return;
      }
      if (step != null) {
        throw new IllegalStateException("A caller's body cannot be read in the background");
      }
    } catch (IOException | RuntimeException | Error e) {
      synchronized (this) {
        ending = trips.failed(e);
      }
    }
    ended();
  }

  /** Takes a step. Like the next two, it returns null once the steps have ended. */
  private synchronized @Nullable Step take(Step.Next next) throws IOException {
    if (isAbandoned()) {
      throw new IOException("Canceled");
    }
    Step step = next.step();
    if (step instanceof Step.Serve serve) {
      ending = trips.served(serve.response());
      return null;
    }
    return step;
  }

  private @Nullable Step send(Step.Forward forward) throws IOException {
    ReadAhead answer;
    try {
      answer = trips.send(forward);
    } catch (SendFailure failure) {
      return fail(forward.observer(), failure);
    }
    Reaction.Divert divert;
    synchronized (this) {
      Reaction reaction = forward.observer().onResponse(answer.head());
      if (reaction instanceof Reaction.Relay relay) {
        scope.servedFrom(answer.head());
        ending = trips.relayed(answer, relay);
        return null;
      }
      divert = (Reaction.Divert) reaction;
    }
    try {
      answer.divert(divert.into());
    } catch (IOException e) {
      return fail(forward.observer(), trips.brokeOff(e));
    }
    return take(divert.next());
  }

  private synchronized @Nullable Step fail(Step.Observer observer, SendFailure failure)
      throws IOException {
    // What its caller has given up must not be queued, whatever it failed of.
    Step next =
        observer.onFailure(
            isAbandoned()
                ? new SendFailure(SendFailure.Kind.CANCELLED, failure.original())
                : failure);
    return take(() -> next);
  }

  private boolean isAbandoned() {
    return decided && substitute == null;
  }

  private void ended() {
    Ending unclaimed;
    boolean late;
    synchronized (this) {
      late = substitute != null;
      unclaimed = late || decided ? ending : null;
    }
    ready.complete(true);
    if (unclaimed == null) {
      done.countDown();
    } else if (late) {
      finishLate(unclaimed);
    } else {
      discard(unclaimed);
    }
  }

  private void finishLate(Ending late) {
    try (Attachment.Scope nested = Nesting.enter()) {
      impatience.late(late);
    } catch (IOException e) {
      LOG.debug("Could not make use of a late answer: {}", e.toString());
    } finally {
      release();
    }
  }

  private synchronized Step afterWaiting() throws IOException {
    stopWaiting();
    if (substitute != null) {
      return substitute;
    }
    if (ending == null) {
      return new Step.Await(ready, this::afterWaiting);
    }
    decided = true;
    Ending result = ending;
    ending = null;
    release();
    if (result instanceof Ending.Answered answered) {
      return new Step.Serve(answered.response());
    }
    Throwable thrown = ((Ending.Failed) result).thrown();
    if (thrown instanceof RuntimeException unchecked) {
      throw unchecked;
    }
    if (thrown instanceof Error error) {
      throw error;
    }
    throw (IOException) thrown;
  }

  private synchronized void stopWaiting() {
    if (ending != null || decided || overdue) {
      return;
    }
    overdue = true;
    timeLimit = scheduler.schedule(overtime, trips::timeOut);
    try {
      substitute = impatience.substitute();
      decided = substitute != null;
      trips.goOnAlone(decided);
    } catch (IOException e) {
      LOG.warn("A caller waits on, since it can be given nothing else: {}", e.toString());
    }
  }

  private void callerLeft() {
    Ending unclaimed;
    synchronized (this) {
      if (decided) {
        return;
      }
      decided = true;
      unclaimed = ending;
    }
    trips.cancel();
    release();
    if (unclaimed != null) {
      discard(unclaimed);
    }
  }

  private static void discard(Ending unclaimed) {
    if (unclaimed instanceof Ending.Answered answered) {
      try {
        answered.response().body().open().close();
      } catch (IOException e) {
        LOG.debug("Could not close a body that nobody reads", e);
      }
    }
  }

  private void release() {
    synchronized (this) {
      timeLimit.cancel();
    }
    releaseScope.run();
    done.countDown();
  }

  /** Ends the caller's wait and the send, because Layover's threads are about to end. */
  void shutDown() {
    synchronized (this) {
      stopWaiting();
      if (substitute == null && (ending != null || decided)) {
        return;
      }
      if (substitute == null) {
        ending = trips.failed(new IOException("Layover is closed"));
      }
    }
    trips.cancel();
    ready.complete(true);
  }

  void awaitDone(long nanos) {
    try {
      if (!done.await(nanos, TimeUnit.NANOSECONDS)) {
        LOG.debug("A call in the background outlives close()");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
