package dev.layover.jdk.internal.send;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.http.HttpRequest.BodyPublisher;
import java.nio.ByteBuffer;
import java.util.concurrent.Flow;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;

/**
 * A request's body, watched. It is the only part of a request that the client comes back to on each
 * trip: the JDK asks for its length once it has a connection, just before the headers leave.
 */
final class Upload implements BodyPublisher {
  private final BodyPublisher body;
  private final long length;
  private final boolean stock;
  private final boolean once;
  private final BooleanSupplier stillWanted;
  private final Interrupter interrupter;
  private final AtomicLong moved;
  private volatile boolean uploaded;
  private volatile boolean unreadable;
  // Guarded by this.
  private int trips;
  private boolean touched;
  private boolean barred;
  private boolean refusedRepeat;

  /**
   * @param stock whether the client is the JDK's own. Another may ask for the length at any time
   * @param once whether to refuse a second trip
   * @param stillWanted is asked before each trip
   * @param moved counts trips and bytes
   */
  Upload(
      BodyPublisher body,
      boolean stock,
      boolean once,
      BooleanSupplier stillWanted,
      Interrupter interrupter,
      AtomicLong moved) {
    this.body = body;
    this.length = body.contentLength();
    this.stock = stock;
    this.once = once;
    this.stillWanted = stillWanted;
    this.interrupter = interrupter;
    this.moved = moved;
  }

  @Override
  public long contentLength() {
    if (!admit(stock)) {
      throw new UncheckedIOException(notAgain());
    }
    return length;
  }

  private boolean admit(boolean newTrip) {
    return (!newTrip || stillWanted.getAsBoolean()) && count(newTrip);
  }

  private synchronized boolean count(boolean newTrip) {
    if (newTrip && once && trips > 0) {
      refusedRepeat = true;
      barred = true;
    }
    if (barred) {
      return false;
    }
    touched = true;
    if (newTrip) {
      trips++;
      moved.incrementAndGet();
      uploaded = false;
    }
    return true;
  }

  private static IOException notAgain() {
    return new IOException("Layover kept the client from sending the request, or sending it again");
  }

  @Override
  public void subscribe(Flow.Subscriber<? super ByteBuffer> client) {
    if (admit(!stock)) {
      interrupter.shielded(() -> body.subscribe(new Counting(client)));
    } else {
      client.onSubscribe(IdleSubscription.INSTANCE);
      client.onError(notAgain());
    }
  }

  /** Lets no further trip begin, so that what is known of the trips stays true. */
  synchronized void bar() {
    barred = true;
  }

  synchronized int trips() {
    return trips;
  }

  /** Returns whether it is certain that nothing has left so far. */
  synchronized boolean isUnsent() {
    return !touched && (stock || length != 0);
  }

  synchronized boolean refusedRepeat() {
    return refusedRepeat;
  }

  synchronized boolean isComplete() {
    return uploaded || (length == 0 && touched);
  }

  /** Returns whether the body failed, or was not of the length that it gave. */
  boolean isUnreadable() {
    return unreadable;
  }

  private final class Counting implements Flow.Subscriber<ByteBuffer>, Flow.Subscription {
    private final Flow.Subscriber<? super ByteBuffer> client;
    private volatile Flow.Subscription source = IdleSubscription.INSTANCE;
    private long count;

    Counting(Flow.Subscriber<? super ByteBuffer> client) {
      this.client = client;
    }

    @Override
    public void onSubscribe(Flow.Subscription subscription) {
      source = subscription;
      client.onSubscribe(this);
    }

    @Override
    public void request(long items) {
      interrupter.shielded(() -> source.request(items));
    }

    @Override
    public void cancel() {
      source.cancel();
    }

    @Override
    public void onNext(ByteBuffer bytes) {
      count += bytes.remaining();
      moved.addAndGet(bytes.remaining());
      if (length >= 0 && count > length) {
        unreadable = true;
      }
      uploaded = count == length;
      client.onNext(bytes);
    }

    @Override
    public void onError(Throwable failure) {
      unreadable = true;
      client.onError(failure);
    }

    @Override
    public void onComplete() {
      if (count < length) {
        unreadable = true;
      }
      uploaded = true;
      client.onComplete();
    }
  }
}
