package dev.layover.okhttp;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.okhttp.internal.body.CallerBody;
import dev.layover.okhttp.internal.body.StoredBody;
import dev.layover.okhttp.internal.wire.ClientCache;
import dev.layover.okhttp.internal.wire.Failures;
import dev.layover.okhttp.internal.wire.Messages;
import dev.layover.okhttp.internal.wire.Passage;
import dev.layover.okhttp.internal.wire.SendProgress;
import dev.layover.okhttp.internal.wire.WireTap;
import dev.layover.spi.Attachment;
import dev.layover.spi.Exchange;
import dev.layover.spi.Recording;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.Step;
import dev.layover.spi.StepRunner;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import okhttp3.Call;
import okhttp3.FormBody;
import okhttp3.Interceptor;
import okhttp3.MediaType;
import okhttp3.RequestBody;
import org.jspecify.annotations.Nullable;

/** One call of the application's: follows Layover's steps on the thread that runs the chain. */
final class LiveCall extends StepRunner<okhttp3.Response, IOException> {
  private final Interceptor.Chain chain;
  private final Attachment attachment;
  private final okhttp3.Request original;
  private final CallerBody body;
  private final Request request;
  private final WireTap tap;
  private final Map<Call, TwinCall> twins;
  private boolean served;
  private boolean relayed;
  private @Nullable Exchange begun;
  private volatile boolean twinned;
  private volatile @Nullable Sent lastSent;

  private record Sent(okhttp3.Request outgoing, Passage passage) {}

  LiveCall(Interceptor.Chain chain, Attachment attachment, WireTap tap, Map<Call, TwinCall> twins)
      throws IOException {
    super(attachment);
    this.tap = tap;
    this.twins = twins;
    this.chain = chain;
    this.attachment = attachment;
    this.original = chain.request();
    this.body = new CallerBody(chain.call(), original.body());
    Headers headers = Messages.toLayover(original.headers());
    MediaType type = body.type();
    this.request =
        Request.of(original.method(), original.url().toString())
            .withHeaders(
                type == null ? headers : headers.with(Messages.CONTENT_TYPE, type.toString()))
            .withBody(Body.of(body.length(), LiveCall::neverOpened));
  }

  private static InputStream neverOpened() throws IOException {
    throw new IOException("The caller's body is read only by its client");
  }

  String origin() {
    return request.origin();
  }

  long bodyLength() {
    return request.body().length();
  }

  okhttp3.Response run(String settings) throws IOException {
    RequestBody sent = original.body();
    try (Exchange exchange = attachment.begin(request, sent != null && sent.isDuplex(), settings)) {
      begun = exchange;
      tellTimeout(exchange);
      exchange.sendInBackgroundWith(this::twin);
      okhttp3.Response response = run(exchange);
      relayed = !served;
      return response;
    }
  }

  private void tellTimeout(Exchange exchange) {
    long read = TimeUnit.MILLISECONDS.toNanos(chain.readTimeoutMillis());
    long whole = chain.call().timeout().timeoutNanos();
    long shortest = read == 0 || whole == 0 ? Math.max(read, whole) : Math.min(read, whole);
    if (shortest != 0) {
      exchange.callerTimeout(Duration.ofNanos(shortest));
    }
  }

  boolean mayHaveStoredAWrite() {
    return !relayed && !Messages.isRead(original.method());
  }

  @Override
  protected okhttp3.Response serve(Response response) throws IOException {
    served = true;
    Response answer = twinned ? TwinCall.endingWith(chain.call(), response) : response;
    ResponseHead source = requireNonNull(begun).source().orElse(null);
    return ServedResponses.of(
        answer, original, source, source == null ? null : asReceived(source), tap);
  }

  /** Returns null unless this very call got that answer: another's would show its request. */
  private okhttp3.Response.@Nullable Builder asReceived(ResponseHead source) {
    Sent sent = lastSent;
    okhttp3.Response received = sent == null ? null : sent.passage().returned();
    return sent != null && received != null && received.equals(source.details().original())
        ? new CallersView(original, sent.outgoing()).of(received)
        : null;
  }

  @Override
  protected void readBody(Recording into) throws IOException {
    body.readInto(into);
  }

  @Override
  protected void throwIfCancelled() throws IOException {
    Failures.throwIfAbandoned(chain.call());
  }

  @Override
  protected Outcome<okhttp3.Response> forward(Step.Forward forward) throws IOException {
    Request wanted = forward.request();
    Passage passage = passage(wanted, forward.once());
    okhttp3.Request outgoing = outgoing(wanted, forward.copy(), forward.once(), passage.evidence());
    lastSent = new Sent(outgoing, passage);
    Step.Observer observer = forward.observer();
    Interceptor.Chain timed = observer.mayRecover() ? leavingTimeToAnswer() : chain;
    Interceptor.Chain rest = observer.isBypassed() ? timed : ClientCache.without(timed, outgoing);
    return send(new LiveTrip(rest, outgoing, passage), observer);
  }

  private Transport.Sending twin(Request wanted, boolean once, Duration patience)
      throws IOException {
    Passage passage = passage(wanted, once);
    okhttp3.Request outgoing = outgoing(wanted, null, once, passage.evidence());
    twinned = true;
    lastSent = new Sent(outgoing, passage);
    return new TwinCall(chain, outgoing, passage, patience, twins);
  }

  private Passage passage(Request wanted, boolean once) {
    boolean strict = once && !Messages.isRead(wanted.method());
    return new Passage(tap, wanted, strict ? Passage.Repeats.NOBODY : Passage.Repeats.ANYONE);
  }

  /** Once the call timeout has passed, OkHttp would throw away a 202 or a cached answer. */
  private Interceptor.Chain leavingTimeToAnswer() {
    long half = TimeUnit.NANOSECONDS.toMillis(chain.call().timeout().timeoutNanos()) / 2;
    int connect = chain.connectTimeoutMillis();
    return half == 0 || half > Integer.MAX_VALUE || (connect != 0 && connect <= half)
        ? chain
        : chain.withConnectTimeout((int) half, TimeUnit.MILLISECONDS);
  }

  private okhttp3.Request outgoing(
      Request wanted, @Nullable Recording copy, boolean once, SendProgress progress)
      throws IOException {
    // Without sight of the wire, only a one-shot body keeps OkHttp from repeating.
    boolean oneShot = once && !Messages.isRead(wanted.method()) && !WireTap.sees(chain);
    Headers headers = wanted.headers();
    RequestBody content;
    if (wanted.body().equals(request.body())) {
      content = body.toSend(copy, oneShot, progress);
    } else {
      content = StoredBody.of(wanted, oneShot, original.body() instanceof FormBody, progress);
      headers = Messages.unframed(headers);
      if (content instanceof StoredBody) {
        progress.watchedByBody();
      }
    }
    boolean sameUrl = wanted.url().equals(request.url());
    boolean sameHeaders = headers.equals(request.headers());
    if (sameUrl
        && sameHeaders
        && Objects.equals(content, original.body())
        && wanted.method().equals(original.method())) {
      return original;
    }
    okhttp3.Request.Builder builder = original.newBuilder().method(wanted.method(), content);
    if (!sameUrl) {
      builder.url(wanted.url());
    }
    if (!sameHeaders) {
      boolean typeIsOnBody = content != null && content.contentType() != null;
      if (typeIsOnBody && original.header(Messages.CONTENT_TYPE) == null) {
        headers = headers.without(Messages.CONTENT_TYPE);
      }
      builder.headers(
          Messages.changed(original.headers(), Messages.toLayover(original.headers()), headers));
    }
    return builder.build();
  }
}
