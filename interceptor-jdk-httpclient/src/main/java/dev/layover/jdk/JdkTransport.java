package dev.layover.jdk;

import dev.layover.spi.Transport;
import java.net.http.HttpClient;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Sends Layover's own requests through the wrapped client. */
final class JdkTransport implements Transport {
  private static final int MAX_ORIGINS = 256;

  private final HttpClient delegate;
  private final Lifecycle lifecycle;
  private final boolean stock;
  private final boolean signsIn;
  private final Set<String> calledOrigins = ConcurrentHashMap.newKeySet();
  // Guarded by this.
  private @Nullable HttpClient twin;

  JdkTransport(HttpClient delegate, Lifecycle lifecycle) {
    this.delegate = delegate;
    this.lifecycle = lifecycle;
    this.stock = delegate.getClass().getModule().equals(HttpClient.class.getModule());
    this.signsIn = delegate.cookieHandler().isPresent() || delegate.authenticator().isPresent();
  }

  /** A subclass may add credentials of its own, out of our sight. */
  private boolean isAnonymous() {
    return stock && !signsIn;
  }

  /** Notes that the client calls {@code origin}. Returns whether it may now be probed. */
  boolean noteCallTo(String origin) {
    if (isAnonymous() || calledOrigins.contains(origin)) {
      return false;
    }
    if (calledOrigins.size() >= MAX_ORIGINS) {
      calledOrigins.clear();
    }
    return calledOrigins.add(origin);
  }

  @Override
  public boolean canSend(String origin, Purpose purpose) {
    return !lifecycle.isClosed()
        && (purpose != Purpose.PROBE || isAnonymous() || calledOrigins.contains(origin));
  }

  @Override
  public Sending prepare(Outgoing outgoing) {
    if (outgoing.purpose() == Purpose.REPLAY) {
      noteCallTo(outgoing.request().origin());
    }
    boolean redirects = stock && delegate.followRedirects() != HttpClient.Redirect.NEVER;
    boolean needsTwin = outgoing.credentials().size() > 0 && (signsIn || redirects);
    return new OwnCall(needsTwin ? twin() : delegate, outgoing);
  }

  /**
   * Returns a client with the same TLS and proxy, but no cookies, authenticator or redirects. No
   * request can switch those off, and they would add another user's credentials to this one's, or
   * carry this one's to another origin.
   */
  private synchronized HttpClient twin() {
    if (twin == null) {
      HttpClient.Builder builder =
          HttpClient.newBuilder()
              .sslContext(delegate.sslContext())
              .sslParameters(delegate.sslParameters())
              .version(delegate.version());
      delegate.proxy().ifPresent(builder::proxy);
      delegate.connectTimeout().ifPresent(builder::connectTimeout);
      delegate.executor().ifPresent(builder::executor);
      twin = builder.build();
    }
    return twin;
  }

  /** Before Java 21, the twin's threads end when it is collected. */
  @Override
  public synchronized void close() {
    if (twin != null) {
      Java21.shutdownNow(twin);
      twin = null;
    }
  }
}
