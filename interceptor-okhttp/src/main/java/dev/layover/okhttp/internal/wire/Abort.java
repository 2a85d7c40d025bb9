package dev.layover.okhttp.internal.wire;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.TimeUnit;
import okhttp3.Call;
import okhttp3.Connection;
import okhttp3.Interceptor;
import okio.AsyncTimeout;
import org.jspecify.annotations.Nullable;

/**
 * Ends whatever a request is waiting for, without cancelling its call: OkHttp would then throw away
 * the 202 or the stored copy.
 */
final class Abort {
  private static final long NEXT_ROUTE_MILLIS = 20;

  private volatile boolean wanted;
  // Guarded by this.
  private boolean armed;
  private @Nullable Call insideOkHttp;
  private @Nullable Call own;
  private Interceptor.@Nullable Chain trip;
  private @Nullable SendProgress progress;

  boolean isWanted() {
    return wanted;
  }

  synchronized void fire() {
    boolean first = !wanted;
    wanted = true;
    if (first) {
      strike();
    }
  }

  /** Says that the call is Layover's own, so that it can be cancelled as well. */
  synchronized void mayCancel(Call call) {
    own = call;
    if (wanted) {
      call.cancel();
    }
  }

  /** Says that Layover waits for the network, until {@link #disarm}. */
  synchronized void arm() {
    armed = true;
    if (wanted) {
      strike();
    }
  }

  synchronized void disarm() {
    armed = false;
  }

  /** Says that OkHttp may be connecting, until {@link #left}. */
  synchronized void entered(Call call) {
    insideOkHttp = call;
    trip = null;
    if (wanted) {
      strike();
    }
  }

  synchronized void left() {
    insideOkHttp = null;
  }

  /** Notes the chain of a network interceptor, and returns whether its trip may begin. */
  synchronized boolean onWire(Interceptor.Chain chain, SendProgress ofTrip) {
    trip = chain;
    progress = ofTrip;
    return !wanted;
  }

  /** Says that the trip's connection may go back to the pool, and so to another call. */
  synchronized void offWire() {
    trip = null;
  }

  private synchronized void strike() {
    if (armed && trip != null) {
      end(trip, requireNonNull(progress).isUploading());
      trip = null;
    }
    if (own != null) {
      own.cancel();
    } else if (insideOkHttp != null && OkHttpInternals.areInReach()) {
      OkHttpInternals.cancelConnects(insideOkHttp);
      strikeAgainSoon();
    }
  }

  private static void end(Interceptor.Chain trip, boolean uploading) {
    Connection connection = requireNonNull(trip.connection());
    OkHttpInternals.retire(connection);
    // Other streams are left alone, but a writer that the socket blocks never sees a reset.
    if (uploading || !OkHttpInternals.cancelExchange(trip)) {
      Connections.cut(connection);
    }
  }

  /** OkHttp goes on to the host's next address. Okio's watchdog is the timer that it uses too. */
  private void strikeAgainSoon() {
    AsyncTimeout timer =
        new AsyncTimeout() {
          @Override
          protected void timedOut() {
            strike();
          }
        };
    timer.timeout(NEXT_ROUTE_MILLIS, TimeUnit.MILLISECONDS);
    timer.enter();
  }
}
