package dev.layover.okhttp;

import dev.layover.http.Body;
import dev.layover.okhttp.internal.wire.ClientCache;
import dev.layover.okhttp.internal.wire.Messages;
import dev.layover.okhttp.internal.wire.OkHttpInternals;
import dev.layover.okhttp.internal.wire.Passage;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import java.io.FilterInputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import okhttp3.Call;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;
import okhttp3.ResponseBody;

/**
 * A call like one of the application's, which can outlive it. Once an interceptor has returned,
 * OkHttp lets its call neither begin nor finish an exchange.
 */
final class TwinCall implements Transport.Sending {
  private final Interceptor.Chain callers;
  private final Request outgoing;
  private final Passage passage;
  private final Duration patience;
  private final Map<Call, TwinCall> underWay;
  private final Call call;
  private volatile boolean resumed;
  private volatile boolean arrivedAsSent;
  private volatile boolean cancelled;

  /** The interceptor finds the twin in {@code underWay} when its call comes by. */
  TwinCall(
      Interceptor.Chain callers,
      Request outgoing,
      Passage passage,
      Duration patience,
      Map<Call, TwinCall> underWay) {
    this.callers = callers;
    this.outgoing = outgoing;
    this.passage = passage;
    this.patience = patience;
    this.underWay = underWay;
    this.call = callLike(callers);
    call.timeout().clearTimeout();
    passage.ownedBy(call);
  }

  /** The interceptors ahead of Layover have seen the request, and will see the answer. */
  private static Call callLike(Interceptor.Chain chain) {
    OkHttpClient client = OkHttpInternals.clientOf(chain.call());
    if (client == null || client.interceptors().get(0) instanceof LayoverInterceptor) {
      return chain.call().clone();
    }
    OkHttpClient.Builder rest = client.newBuilder();
    while (!(rest.interceptors().get(0) instanceof LayoverInterceptor)) {
      rest.interceptors().remove(0);
      if (rest.interceptors().isEmpty()) {
        return chain.call().clone(); // Layover is inside an interceptor of the application's.
      }
    }
    return rest.build().newCall(chain.request());
  }

  /**
   * Returns an answer whose body, which may be a twin's, fails once {@code callers} is cancelled.
   */
  static dev.layover.http.Response endingWith(Call callers, dev.layover.http.Response answer) {
    Body body = answer.body();
    Body.Source source =
        () ->
            new FilterInputStream(body.open()) {
              @Override
              public int read(byte[] into, int offset, int length) throws IOException {
                if (callers.isCanceled()) {
                  throw new IOException("Canceled");
                }
                return in.read(into, offset, length);
              }
            };
    return answer.withBody(Body.of(body.length(), source));
  }

  @Override
  public Transmission transmission() {
    return passage;
  }

  @Override
  public void onlyIf(BooleanSupplier stillWanted) {
    passage.onlyIf(stillWanted);
  }

  @Override
  public Transport.Reply execute() throws SendFailure {
    underWay.put(call, this);
    try {
      Response response = call.execute();
      if (!resumed) {
        response.close();
        throw new IOException("An interceptor ahead of Layover answered for an earlier request");
      }
      arrivedAsSent = Messages.arrivedAsSent(response);
      ResponseBody body = response.body();
      if (body != null && outlastsCaller()) {
        body.source().timeout().timeout(callers.readTimeoutMillis(), TimeUnit.MILLISECONDS);
      }
      return new Transport.Reply(Messages.headOf(response), passage.bodyOf(response));
    } catch (IOException e) {
      boolean gaveUp = cancelled || Thread.currentThread().isInterrupted();
      throw new SendFailure(gaveUp ? SendFailure.Kind.CANCELLED : passage.kindOf(e), e);
    } finally {
      underWay.remove(call);
    }
  }

  @Override
  public boolean arrivedAsSent() {
    return arrivedAsSent;
  }

  /** Goes on from Layover's place in the twin's chain. */
  Response resume(Interceptor.Chain chain) throws IOException {
    resumed = true;
    return passage.proceed(
        ClientCache.without(chain, outgoing)
            .withConnectTimeout(callers.connectTimeoutMillis(), TimeUnit.MILLISECONDS)
            .withWriteTimeout(callers.writeTimeoutMillis(), TimeUnit.MILLISECONDS)
            .withReadTimeout(
                outlastsCaller() ? 0 : callers.readTimeoutMillis(), TimeUnit.MILLISECONDS),
        outgoing);
  }

  private boolean outlastsCaller() {
    return TimeUnit.MILLISECONDS.toNanos(callers.readTimeoutMillis()) > patience.toNanos();
  }

  @Override
  public void cancel() {
    cancelled = true;
    call.cancel();
  }
}
