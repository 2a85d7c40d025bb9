package dev.layover.okhttp;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.UsualCredentials;
import dev.layover.okhttp.internal.body.StoredBody;
import dev.layover.okhttp.internal.wire.Messages;
import dev.layover.okhttp.internal.wire.OkHttpInternals;
import dev.layover.okhttp.internal.wire.Passage;
import dev.layover.okhttp.internal.wire.SendProgress;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.SendFailure.Kind;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import okhttp3.Call;
import okhttp3.HttpUrl;
import okhttp3.Interceptor;
import org.jspecify.annotations.Nullable;

/** A replay, a background read or a probe on its way through the application's client. */
final class OwnCall implements Transport.Sending {
  private static final List<String> IDENTITIES = List.of("Authorization", "Cookie");

  /** How the client was come by. */
  enum Via {
    BOUND,
    UNBOUND,
    /** It ignores the request that it is given, which {@link #resume} swaps in. */
    CLONE,
    /** The same, but a clone of the very call that made the request. */
    OWN_CLONE
  }

  private final Transport.Outgoing outgoing;
  private final OwnCalls underWay;
  private final StoredTags tags;
  private final Via via;
  private final Call.Factory calls;
  private final boolean cloned;
  private final ClientSettings settings;
  private final Passage passage;
  private final SendProgress progress;
  private volatile okhttp3.@Nullable Request request;

  private volatile boolean resumed;
  private volatile boolean pastLayover;
  private volatile @Nullable HttpUrl firstOnWire;
  private volatile @Nullable Call call;
  private volatile boolean cancelled;

  OwnCall(
      Transport.Outgoing outgoing,
      OwnCalls underWay,
      StoredTags tags,
      Call.Factory calls,
      Via via) {
    this.calls = calls;
    this.via = via;
    this.tags = tags;
    this.cloned = via == Via.CLONE || via == Via.OWN_CLONE;
    this.outgoing = outgoing;
    this.underWay = underWay;
    this.settings = ClientSettings.decode(outgoing.clientSettings());
    this.passage = new Passage(underWay.tap(), outgoing.request(), repeatsOf(outgoing));
    this.progress = passage.evidence();
  }

  private static Passage.Repeats repeatsOf(Transport.Outgoing outgoing) {
    if (Messages.isRead(outgoing.request().method())) {
      return Passage.Repeats.ANYONE;
    }
    return outgoing.once() ? Passage.Repeats.NOBODY : Passage.Repeats.INTERCEPTORS;
  }

  @Override
  public Transmission transmission() {
    return passage;
  }

  private okhttp3.Request buildRequest() throws IOException {
    Request wanted = outgoing.request();
    Headers headers = Messages.unframed(wanted.headers());
    if (cloned && Messages.isRead(wanted.method())) {
      // This is the only way to keep a clone from the client's own cache.
      headers = headers.with("Cache-Control", "no-cache, no-store");
    }
    okhttp3.Request.Builder tagged = new okhttp3.Request.Builder();
    tags.restore(settings.tags(), tagged);
    okhttp3.Request built =
        tagged
            .url(underWay.parse(wanted.url()))
            .headers(Messages.toOkHttp(headers))
            .method(
                wanted.method(),
                StoredBody.of(wanted, outgoing.once() && cloned, settings.form(), progress))
            .build();
    if (!cloned && !OkHttpInternals.areInReach()) {
      progress.watchedOnWire();
    }
    if (built.body() instanceof StoredBody) {
      progress.watchedByBody();
    }

    request = built;
    return built;
  }

  @Override
  public Transport.Reply execute() throws SendFailure {
    Call started;
    try {
      started = calls.newCall(buildRequest());
    } catch (IOException e) {
      throw new SendFailure(Kind.LOCAL, e);
    }
    underWay.started(started, this);
    try {
      call = started;
      passage.ownedBy(started);
      if (cancelled) {
        started.cancel();
      }
      long nanos = TimeUnit.NANOSECONDS.convert(outgoing.deadline());
      started.timeout().timeout(Math.max(1, nanos), TimeUnit.NANOSECONDS);
      return replyOf(started.execute());
    } catch (IOException e) {
      throw new SendFailure(kindOf(e, started), e);
    } finally {
      underWay.ended(started);
    }
  }

  private Transport.Reply replyOf(okhttp3.Response response) throws IOException {
    InputStream stream = passage.bodyOf(response);
    if (via != Via.BOUND && !resumed) {
      stream.close();
      throw new IOException("An interceptor ahead of Layover answered in place of the server");
    }
    ResponseHead head = Messages.headOf(response);
    if (outgoing.purpose() == Transport.Purpose.REPLAY && Messages.arrivedAsSent(response)) {
      head = new ResponseHead(head.status(), head.headers(), null, head.sentHeaders());
    }
    return new Transport.Reply(head, stream);
  }

  private Kind kindOf(IOException e, Call failed) {
    if (cancelled || Thread.currentThread().isInterrupted()) {
      return Kind.CANCELLED;
    }
    if (passage.isAborted()) {
      return passage.kindOf(e);
    }
    // OkHttp ends a call at its deadline by cancelling it, and then throws just this.
    boolean deadline =
        e.getClass() == InterruptedIOException.class && "timeout".equals(e.getMessage());
    if (deadline) {
      return progress.networkFailure(e, true);
    }
    return failed.isCanceled() ? Kind.CANCELLED : passage.kindOf(e);
  }

  @Override
  public void cancel() {
    cancelled = true;
    Call started = call;
    if (started != null) {
      started.cancel();
    }
  }

  /** Takes the request on from Layover's place in the chain. */
  okhttp3.Response resume(Interceptor.Chain chain) throws IOException {
    Interceptor.Chain rest = chain;
    if (outgoing.purpose() == Transport.Purpose.REPLAY) {
      // The client's time-outs are for someone who waits. A replay has its deadline.
      rest = chain.withReadTimeout(0, TimeUnit.SECONDS).withWriteTimeout(0, TimeUnit.SECONDS);
    }
    pastLayover = true;
    try {
      return passage.proceed(rest, resumed(chain.request()));
    } finally {
      pastLayover = false;
    }
  }

  boolean isPastLayover() {
    return pastLayover;
  }

  @Override
  public void onlyIf(BooleanSupplier stillWanted) {
    passage.onlyIf(stillWanted);
  }

  /**
   * Returns what goes on from Layover's place in the chain. A stored write has been through the
   * interceptors ahead of it once already, and must not be compressed or rewritten twice. So it
   * takes only credentials from them, and headers that it lacks.
   */
  private okhttp3.Request resumed(okhttp3.Request seen) {
    okhttp3.Request stored = requireNonNull(request);
    resumed = true;
    if (cloned) {
      return via == Via.OWN_CLONE ? withCredentialsAddedTo(seen, stored) : stored;
    }
    if (!settings.rewritten()) {
      return seen;
    }
    Headers offered = Messages.toLayover(seen.headers());
    Headers headers = offered.with(Messages.toLayover(stored.headers()));
    for (String name : UsualCredentials.names()) {
      String newest = seen.header(name);
      if (newest != null && !seen.headers(name).equals(stored.headers(name))) {
        headers = headers.with(name, newest);
      }
    }
    return seen.newBuilder()
        .url(stored.url())
        .method(stored.method(), stored.body())
        .headers(Messages.toOkHttp(headers))
        .build();
  }

  /** The interceptors ahead of Layover have seen this write again, and may have a newer token. */
  private okhttp3.Request withCredentialsAddedTo(okhttp3.Request seen, okhttp3.Request stored) {
    okhttp3.Request made = requireNonNull(call).request();
    Headers headers = Messages.toLayover(stored.headers());
    for (String name : UsualCredentials.names()) {
      String newest = seen.header(name);
      if (newest != null && !seen.headers(name).equals(made.headers(name))) {
        headers = headers.with(name, newest);
      }
    }
    return stored.newBuilder().headers(Messages.toOkHttp(headers)).build();
  }

  /** Returns what to put on the wire, after every interceptor has had its say. */
  okhttp3.Request onWire(okhttp3.Request seen) {
    Headers offered = Messages.toLayover(seen.headers());
    Headers headers = withoutDoubles(offered);
    Headers credentials = outgoing.credentials();
    if (credentials.size() > 0) {
      Headers own = outgoing.request().headers();
      headers = headers.without(OwnCall::isIdentity).without(credentials::has);
      if (isFirstOrigin(seen.url())) {
        headers = headers.with(own.without(name -> !isIdentity(name))).with(credentials);
      }
    }
    return headers.equals(offered)
        ? seen
        : seen.newBuilder().headers(Messages.toOkHttp(headers)).build();
  }

  /** Keeps the first of two values, which is the write's own if it has one. */
  private Headers withoutDoubles(Headers headers) {
    Headers single = headers;
    for (String name : UsualCredentials.names()) {
      List<String> values = headers.all(name);
      if (values.size() > 1 && !values.equals(outgoing.request().headers().all(name))) {
        single = single.with(name, values.get(0));
      }
    }
    return single;
  }

  private static boolean isIdentity(String header) {
    return IDENTITIES.stream().anyMatch(header::equalsIgnoreCase);
  }

  /** An interceptor may choose the host, but a redirect may not take the credentials elsewhere. */
  private boolean isFirstOrigin(HttpUrl url) {
    HttpUrl first = firstOnWire;
    if (first == null) {
      firstOnWire = url;
      return true;
    }
    return Messages.isSameOrigin(first, url);
  }
}
