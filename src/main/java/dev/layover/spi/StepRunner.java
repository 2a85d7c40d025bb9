package dev.layover.spi;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Response;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Follows one call's {@linkplain Step steps} on the caller's thread. The adapter for a blocking
 * client extends it, and is left with translating messages and doing the I/O.
 *
 * @param <R> the client's type of response
 * @param <X> what the client's calls throw besides {@link IOException}, or that again
 */
public abstract class StepRunner<R, X extends Exception> {
  // Some clients tell of a cancellation only when asked.
  private static final long CANCEL_POLL_MILLIS = 20;
  private static final int CHUNK_BYTES = 8 * 1024;

  private final Attachment attachment;

  /** Makes a runner for one call through the attached client. */
  protected StepRunner(Attachment attachment) {
    this.attachment = attachment;
  }

  /** Follows the steps until the caller has an answer. It leaves the exchange open. */
  public final R run(Exchange exchange) throws IOException, X {
    Step step = after(exchange::start);
    while (!(step instanceof Step.Serve serve)) {
      if (step instanceof Step.ReadBody read) {
        readBody(read.into());
        step = after(read.next());
      } else if (step instanceof Step.Await await) {
        await(await.ready());
        step = after(await.next());
      } else {
        Outcome<R> outcome = forward((Step.Forward) step);
        if (outcome.next == null) {
          return requireNonNull(outcome.answer);
        }
        step = outcome.next;
      }
    }
    return serve(serve.response());
  }

  /** Throws what the client would, if the call was cancelled or its thread interrupted. */
  protected abstract void throwIfCancelled() throws IOException, X;

  /** Does a {@link Step.Serve}: returns Layover's own answer as the client's type of response. */
  protected abstract R serve(Response response) throws IOException, X;

  /** Does a {@link Step.ReadBody}. */
  protected abstract void readBody(Recording into) throws IOException, X;

  /** Does a {@link Step.Forward}. Most clients make a {@link Trip} and {@link #send} it. */
  protected abstract Outcome<R> forward(Step.Forward forward) throws IOException, X;

  /** Does a {@link Step.Await}. By default it waits until {@link #throwIfCancelled} throws. */
  protected void await(CompletableFuture<?> ready) throws IOException, X {
    while (!ready.isDone()) {
      throwIfCancelled();
      try {
        ready.get(CANCEL_POLL_MILLIS, TimeUnit.MILLISECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      } catch (ExecutionException | CancellationException | TimeoutException expected) {
        // How it completes does not matter, and the loop sees whether it has.
      }
    }
  }

  /** Returns the following step, unless the call has been cancelled. */
  protected final Step after(Step.Next next) throws IOException, X {
    throwIfCancelled();
    return next.step();
  }

  /** Makes the trip, tells {@code observer} what happened, and does as it says. */
  protected final Outcome<R> send(Trip<R> trip, Step.Observer observer) throws IOException, X {
    observer.onSending(trip.transmission());
    ResponseHead head;
    try (Attachment.Scope inside = attachment.enterCall()) {
      head = trip.send();
    } catch (IOException e) {
      return Outcome.step(observer.onFailure(trip.failure(e)));
    } catch (RuntimeException e) {
      report(observer, e);
      throw e;
    }
    Reaction reaction = observer.onResponse(head);
    if (!(reaction instanceof Reaction.Divert divert)) {
      return Outcome.answer(trip.relay((Reaction.Relay) reaction));
    }
    try {
      divert(trip, divert.into());
    } catch (IOException e) {
      boolean cancelled = trip.failure(e).kind() == SendFailure.Kind.CANCELLED;
      SendFailure.Kind kind = cancelled ? SendFailure.Kind.CANCELLED : SendFailure.Kind.UNANSWERED;
      return Outcome.step(observer.onFailure(new SendFailure(kind, e)));
    }
    return Outcome.step(after(divert.next()));
  }

  private static void report(Step.Observer observer, RuntimeException fault) {
    try {
      observer.onFailure(new SendFailure(SendFailure.Kind.LOCAL, new IOException(fault)));
    } catch (IOException expected) {
      // The caller gets the fault itself.
    }
  }

  private static void divert(Trip<?> trip, @Nullable BodySink into) throws IOException {
    try (InputStream body = trip.body()) {
      byte[] chunk = new byte[into == null ? 0 : CHUNK_BYTES];
      while (into != null && into.wantsMore()) {
        int count = body.read(chunk);
        if (count < 0) {
          into.complete();
          return;
        }
        into.write(ByteBuffer.wrap(chunk, 0, count));
      }
    } finally {
      if (into != null) {
        into.abort();
      }
    }
  }

  /**
   * One {@link Step.Forward} through a client that returns a response's head before its body. After
   * {@link #send} has returned, exactly one of {@link #relay} and {@link #body} is called.
   *
   * @param <R> the client's type of response
   */
  public interface Trip<R> {
    /** Returns the request as it travels. It is asked for before {@link #send}. */
    default Transmission transmission() {
      return Transmission.UNWATCHED;
    }

    /** Sends the request and blocks until the response's headers arrive. */
    ResponseHead send() throws IOException;

    /** Says what it means that {@link #send}, or reading the {@link #body}, threw this. */
    SendFailure failure(IOException thrown);

    /** Returns the response as the caller is to get it. */
    R relay(Reaction.Relay relay) throws IOException;

    /** Returns the body of a response that is kept from the caller. Closing it frees both. */
    InputStream body() throws IOException;
  }

  /**
   * How a {@link Step.Forward} ended.
   *
   * @param <R> the client's type of response
   */
  protected static final class Outcome<R> {
    private final @Nullable R answer;
    private final @Nullable Step next;

    private Outcome(@Nullable R answer, @Nullable Step next) {
      this.answer = answer;
      this.next = next;
    }

    /** The network's response was relayed, and is the caller's. */
    public static <R> Outcome<R> answer(R response) {
      return new Outcome<>(response, null);
    }

    /** The call goes on with another step. */
    public static <R> Outcome<R> step(Step next) {
      return new Outcome<>(null, next);
    }
  }
}
