package dev.layover.internal.bounds;

import dev.layover.http.Response;
import dev.layover.internal.client.Nesting;
import dev.layover.internal.http.Methods;
import dev.layover.spi.Attachment;
import dev.layover.spi.BackgroundSender;
import dev.layover.spi.BodySink;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** The requests that one call sends in the background, one after another, and how the last went. */
final class BackgroundTrips {
  private final BackgroundSender sender;
  private final Duration patience;
  private final BooleanSupplier isForCurrentUser;
  private volatile boolean alone;
  private volatile boolean userChanged;
  private volatile Transport.@Nullable Sending sending;
  private volatile Transmission transmission = Transmission.UNWATCHED;
  private volatile @Nullable ResponseHead head;
  private volatile @Nullable SendFailure failure;
  private volatile boolean cancelled;
  private volatile boolean timedOut;

  BackgroundTrips(BackgroundSender sender, Duration patience, BooleanSupplier isForCurrentUser) {
    this.sender = sender;
    this.patience = patience;
    this.isForCurrentUser = isForCurrentUser;
  }

  /** Says whether the caller has gone on without the answer, and so may sign out meanwhile. */
  void goOnAlone(boolean callerHasGoneOn) {
    alone = callerHasGoneOn;
  }

  // A token refresh or a redirect would attach the credentials of whoever is current by then.
  private boolean mayMakeTrip() {
    userChanged = alone && !isForCurrentUser.getAsBoolean();
    return !userChanged;
  }

  /** Blocks until the answer counts as having come. */
  ReadAhead send(Step.Forward forward) throws SendFailure {
    head = null;
    failure = null;
    try (Attachment.Scope inside = Nesting.enter()) {
      Transport.Sending prepared = sender.prepare(forward.request(), forward.once(), patience);
      prepared.onlyIf(this::mayMakeTrip);
      sending = prepared;
      transmission = prepared.transmission();
      forward.observer().onSending(transmission);
      if (cancelled) {
        prepared.cancel();
      }
      Transport.Reply reply = prepared.execute();
      ResponseHead came = reply.head();
      head =
          prepared.arrivedAsSent()
              ? new ResponseHead(came.status(), came.headers(), null, came.sentHeaders())
              : came;
      return ReadAhead.of(reply, Methods.isSafe(forward.request().method()));
    } catch (SendFailure e) {
      throw noted(e);
    } catch (IOException e) {
      throw head == null ? noted(new SendFailure(SendFailure.Kind.LOCAL, e)) : brokeOff(e);
    } catch (RuntimeException e) {
      report(forward.observer(), e);
      throw e;
    }
  }

  private void report(Step.Observer observer, RuntimeException fault) {
    try {
      observer.onFailure(noted(new SendFailure(SendFailure.Kind.LOCAL, new IOException(fault))));
    } catch (IOException expected) {
      // The caller gets the fault itself.
    }
  }

  /** Returns the failure of an answer's body. */
  SendFailure brokeOff(IOException e) {
    return noted(
        new SendFailure(cancelled ? SendFailure.Kind.CANCELLED : SendFailure.Kind.UNANSWERED, e));
  }

  private SendFailure noted(SendFailure seen) {
    SendFailure meant = seen;
    if (timedOut && seen.kind() == SendFailure.Kind.CANCELLED) {
      meant = new SendFailure(SendFailure.Kind.TIMED_OUT, new SocketTimeoutException("timeout"));
    } else if (userChanged && seen.kind() == SendFailure.Kind.NOT_SENT) {
      // Like a client that cannot send, this is no outage and costs no attempt.
      meant = new SendFailure(SendFailure.Kind.SETUP, seen.original());
    }
    failure = meant;
    return meant;
  }

  void timeOut() {
    timedOut = true;
    cancel();
  }

  void cancel() {
    cancelled = true;
    Transport.Sending current = sending;
    if (current != null) {
      current.cancel();
    }
  }

  Ending served(Response response) {
    return new Ending.Answered(response, head, () -> false, transmission);
  }

  Ending relayed(ReadAhead answer, Reaction.Relay relay) {
    BodySink copy = relay.copy();
    Response response = Response.of(answer.head().status(), relay.headers(), answer.relay(copy));
    return new Ending.Answered(
        response, head, () -> copy != null && copy.wantsMore(), transmission);
  }

  Ending failed(Throwable thrown) {
    SendFailure last = failure;
    return new Ending.Failed(
        thrown,
        last != null ? last : new SendFailure(SendFailure.Kind.LOCAL, new IOException(thrown)),
        transmission);
  }
}
