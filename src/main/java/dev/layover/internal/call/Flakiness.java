package dev.layover.internal.call;

import dev.layover.internal.client.Clients;
import dev.layover.internal.client.NoClientException;
import dev.layover.internal.client.Principal;
import dev.layover.internal.config.Settings;
import dev.layover.internal.time.Scheduler;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import java.io.EOFException;
import java.io.IOException;
import java.net.ConnectException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/** The flaky-network mode: delays requests, and loses some of them or their answers. */
public final class Flakiness {
  private final Settings settings;
  private final Scheduler scheduler;
  private final RandomGenerator random;

  private enum Fate {
    ANSWERED,
    REQUEST_LOST,
    ANSWER_LOST
  }

  public Flakiness(Settings settings, Scheduler scheduler, RandomGenerator random) {
    this.settings = settings;
    this.scheduler = scheduler;
    this.random = random;
  }

  Step afflict(Step.Forward forward) {
    if (isOff()) {
      return forward;
    }
    return new Step.Await(
        delay(),
        () ->
            switch (fate()) {
              case ANSWERED -> forward;
              case REQUEST_LOST -> forward.observer().onFailure(requestLost());
              case ANSWER_LOST ->
                  new Step.Forward(
                      forward.request(), forward.copy(), forward.once(), deaf(forward.observer()));
            });
  }

  Transport.Reply afflict(
      Clients clients, Principal as, Transport.Outgoing outgoing, Consumer<Transmission> onSending)
      throws SendFailure, NoClientException {
    if (isOff()) {
      return clients.send(as, outgoing, onSending);
    }
    try {
      delay().get();
    } catch (InterruptedException | ExecutionException closing) {
      throw requestLost();
    }
    Fate fate = fate();
    if (fate == Fate.REQUEST_LOST) {
      throw requestLost();
    }
    if (fate == Fate.ANSWERED) {
      return clients.send(as, outgoing, onSending);
    }
    Transport.Reply reply = clients.send(as, outgoing, sent -> onSending.accept(unheard(sent)));
    SendFailure failure = answerLost();
    try {
      reply.close();
    } catch (IOException e) {
      failure.addSuppressed(e);
    }
    throw failure;
  }

  private boolean isOff() {
    return settings.flakyFailureRate == 0 && settings.flakyLatency.isZero();
  }

  private Fate fate() {
    if (random.nextDouble() >= settings.flakyFailureRate) {
      return Fate.ANSWERED;
    }
    return random.nextBoolean() ? Fate.REQUEST_LOST : Fate.ANSWER_LOST;
  }

  private CompletableFuture<?> delay() {
    return settings.flakyLatency.isZero()
        ? CompletableFuture.completedFuture(true)
        : scheduler.after(settings.flakyLatency);
  }

  private static Step.Observer deaf(Step.Observer observer) {
    return new Step.Observer() {
      @Override
      public void onSending(Transmission transmission) {
        observer.onSending(unheard(transmission));
      }

      @Override
      public boolean mayRecover() {
        return observer.mayRecover();
      }

      @Override
      public Reaction onResponse(ResponseHead head) {
        return new Reaction.Divert(null, () -> observer.onFailure(answerLost()));
      }

      @Override
      public Step onFailure(SendFailure failure) throws IOException {
        return observer.onFailure(failure);
      }
    };
  }

  /** Returns a request as it would look if its answer never came. */
  private static Transmission unheard(Transmission real) {
    return new Transmission() {
      @Override
      public long progress() {
        return real.progress();
      }

      @Override
      public void abort() {
        real.abort();
      }
    };
  }

  private static SendFailure requestLost() {
    return new SendFailure(
        SendFailure.Kind.NOT_SENT, new ConnectException("flakyNetwork lost the request"));
  }

  private static SendFailure answerLost() {
    return new SendFailure(
        SendFailure.Kind.UNANSWERED, new EOFException("flakyNetwork lost the answer"));
  }
}
