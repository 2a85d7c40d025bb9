package dev.layover.jdk.internal.client;

import java.net.http.HttpClient;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * Chooses the client that a request goes through. The JDK's client can neither drop its pooled
 * connections nor change its ways for one request, so for both a copy of it stands in.
 */
public final class Pools {
  private static final int MAX_ORIGINS = 256;
  // By then TCP has given up on a connection that acknowledges nothing.
  private static final long AVOID_HTTP_2_NANOS = TimeUnit.MINUTES.toNanos(20);

  private final HttpClient wrapped;
  private final Supplier<HttpClient.Builder> settings;
  private final boolean stock;
  private final Lease ofWrapped;
  private final TlsSessions sessions = new TlsSessions();
  private final Map<String, Long> distrustedSince = new ConcurrentHashMap<>();
  private volatile boolean allDistrusted;
  // Guarded by this.
  private final Map<Manner, Copy> copies = new EnumMap<>(Manner.class);
  private final Set<HttpClient> running = Collections.newSetFromMap(new WeakHashMap<>());
  private boolean closed;

  /** What a client may do by itself. */
  public enum Manner {
    /** All that it was set up to do, but for following redirects where a copy can leave those. */
    AS_SET_UP,
    /** No cookies, authenticator or redirects, which could mix users up or leak credentials. */
    BARE
  }

  /** What a request leaves behind in its client. */
  public enum Left {
    NOTHING,
    CONNECTION,
    /** A connection, and a body that is still being read from it. */
    STREAM
  }

  /** One request's use of a client, which is not shut down before the use has ended. */
  public record Lease(HttpClient client, Consumer<Left> onEnd) {}

  /** Copies are made from {@code settings}, which has no cookies, authenticator or redirects. */
  public Pools(HttpClient wrapped, Supplier<HttpClient.Builder> settings) {
    this.wrapped = wrapped;
    this.settings = settings;
    this.stock = isStock(wrapped);
    this.ofWrapped = new Lease(wrapped, left -> {});
  }

  /** Returns the settings that {@code client} tells of. */
  public static HttpClient.Builder settingsOf(HttpClient client) {
    HttpClient.Builder builder =
        HttpClient.newBuilder()
            .sslContext(client.sslContext())
            .sslParameters(client.sslParameters())
            .version(client.version());
    client.proxy().ifPresent(builder::proxy);
    client.connectTimeout().ifPresent(builder::connectTimeout);
    client.executor().ifPresent(builder::executor);
    return builder;
  }

  /** Returns whether this is the JDK's own class. Another may do more than a copy would. */
  public static boolean isStock(HttpClient client) {
    return client.getClass().getModule().equals(HttpClient.class.getModule());
  }

  public HttpClient wrapped() {
    return wrapped;
  }

  public TlsSessions sessions() {
    return sessions;
  }

  /** Returns whether the client may add credentials, as a subclass can out of our sight. */
  public boolean maySignIn() {
    return !stock || signsIn();
  }

  private boolean signsIn() {
    return wrapped.cookieHandler().isPresent() || wrapped.authenticator().isPresent();
  }

  /**
   * Returns a client for one request. The lease must be ended once. All of the application's calls
   * to an origin share one, so that they share its connections and the passwords that it has
   * learnt.
   */
  public Lease lease(Manner wanted, String origin) {
    boolean redirects = stock && wrapped.followRedirects() != HttpClient.Redirect.NEVER;
    if (wanted == Manner.BARE && (signsIn() || redirects)) {
      return leaseCopy(Manner.BARE, origin);
    }
    return redirects || (stock && (allDistrusted || distrustedSince.containsKey(origin)))
        ? leaseCopy(Manner.AS_SET_UP, origin)
        : ofWrapped;
  }

  private synchronized Lease leaseCopy(Manner manner, String origin) {
    if (closed && manner == Manner.AS_SET_UP) {
      return ofWrapped;
    }
    Copy copy = closed ? newCopy(manner) : copies.computeIfAbsent(manner, this::newCopy);
    copy.begin(origin);
    if (closed || copy.uses.size() > MAX_ORIGINS) {
      copies.remove(manner);
      copy.retire();
    }
    return new Lease(copy.client, left -> end(copy, origin, left));
  }

  private synchronized void end(Copy copy, String origin, Left left) {
    copy.end(origin, left);
  }

  private Copy newCopy(Manner manner) {
    HttpClient.Builder builder = settings.get();
    if (manner != Manner.BARE) {
      wrapped.cookieHandler().ifPresent(builder::cookieHandler);
      wrapped.authenticator().ifPresent(builder::authenticator);
    }
    HttpClient client = builder.build();
    running.add(client);
    return new Copy(client);
  }

  /** Sees that no later request to {@code origin} gets a connection made before now. */
  public synchronized void distrust(String origin) {
    if (distrustedSince.size() >= MAX_ORIGINS) {
      allDistrusted = true;
      distrustedSince.clear();
    }
    distrustedSince.put(origin, System.nanoTime());
    retire(copy -> copy.uses.containsKey(origin));
  }

  /**
   * Returns whether to ask for HTTP/1.1. A client that cannot be copied has no other way past a
   * dead HTTP/2 connection, which takes every request to its origin and outlives their failures.
   */
  public boolean mustAvoidHttp2(String origin) {
    Long since = stock ? null : distrustedSince.get(origin);
    return since != null && System.nanoTime() - since < AVOID_HTTP_2_NANOS;
  }

  /** Ends the copies, each once its requests have. */
  public synchronized void close() {
    closed = true;
    retire(copy -> true);
  }

  private void retire(Predicate<Copy> which) {
    List<Copy> retiring = copies.values().stream().filter(which).toList();
    copies.values().removeAll(retiring);
    retiring.forEach(Copy::retire);
  }

  /** Fails what is under way in the copies, where the JDK can. */
  synchronized void shutdownNow() {
    running.forEach(NewerJava::shutdownNow);
  }

  private static final class Copy {
    final HttpClient client;
    // For each origin, the requests that have, or have left, a connection.
    final Map<String, Long> uses = new HashMap<>();
    private final Runnable stop;
    private int leases;
    private boolean mayStream;
    private boolean retired;

    Copy(HttpClient client) {
      this.client = client;
      this.stop = NewerJava.stopperOf(client);
    }

    void begin(String origin) {
      leases++;
      uses.merge(origin, 1L, Long::sum);
    }

    void end(String origin, Left left) {
      leases--;
      mayStream |= left == Left.STREAM;
      if (left == Left.NOTHING) {
        uses.computeIfPresent(origin, (same, count) -> count == 1 ? null : count - 1);
      }
      stopIfDone();
    }

    void retire() {
      retired = true;
      stopIfDone();
    }

    private void stopIfDone() {
      if (!retired || leases > 0) {
        return;
      }
      if (mayStream) {
        NewerJava.shutdown(client); // Before Java 21, it ends when it is collected.
      } else {
        stop.run();
      }
    }
  }
}
