package dev.layover.jdk.internal.client;

import dev.layover.Layover;
import dev.layover.spi.ClientSetup;
import java.net.Authenticator;
import java.net.CookieHandler;
import java.net.http.HttpClient;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;

/**
 * Whom one wrapper's requests go out as, and so whose writes it may replay.
 *
 * <p>While all the wrappers under a name are set up alike, any client of that name may replay their
 * writes, so that a new release of the application can change its client. Rivals are those that are
 * open at once with different credentials or TLS. They never replay each other's writes, and from
 * then on each write says in words what it needs, since no object outlives a restart.
 */
public final class Identity {
  // As many as Layover keeps under one name.
  private static final int MAX_REMEMBERED = 16;
  // Guarded by itself, as is every field that is not final or volatile.
  private static final Map<Layover, Map<String, List<Identity>>> NAMESAKES = new WeakHashMap<>();

  private final String instance = UUID.randomUUID().toString();
  private final List<Integer> parts;
  private final String features;
  private final Set<String> rivals = ConcurrentHashMap.newKeySet();
  private volatile ClientSetup setup = new ClientSetup(instance, "");
  private volatile int number = 1;
  private boolean open = true;

  /** Holds nothing of the client's, which could lead back to the Layover that is its weak key. */
  private Identity(HttpClient client) {
    HttpClient subclass = Pools.isStock(client) ? null : client;
    Authenticator authenticator = client.authenticator().orElse(null);
    CookieHandler cookies = client.cookieHandler().orElse(null);
    SSLParameters tls = client.sslParameters();
    parts =
        List.of(
            System.identityHashCode(subclass),
            System.identityHashCode(authenticator),
            System.identityHashCode(cookies),
            System.identityHashCode(client.sslContext()),
            tls == null
                ? 0
                : Arrays.deepHashCode(
                    new Object[] {
                      tls.getProtocols(), tls.getCipherSuites(), tls.getServerNames()
                    }));
    features =
        (subclass == null ? "JDK client" : subclass.getClass().getName())
            + (authenticator == null ? "" : ", authenticator " + authenticator.getClass().getName())
            + (cookies == null ? "" : ", cookies " + cookies.getClass().getName())
            + (isDefault(client.sslContext()) ? "" : ", its own SSLContext");
  }

  /** Asking for the default context itself would load its trust store. */
  private static boolean isDefault(@Nullable SSLContext context) {
    return context == null || context.getProtocol().equals("Default");
  }

  /** Returns the identity of a new wrapper, which must be {@linkplain #close closed} with it. */
  public static Identity open(Layover layover, String name, HttpClient client) {
    Identity opened = new Identity(client);
    synchronized (NAMESAKES) {
      List<Identity> namesakes =
          NAMESAKES
              .computeIfAbsent(layover, first -> new HashMap<>())
              .computeIfAbsent(name, first -> new ArrayList<>());
      if (namesakes.size() == MAX_REMEMBERED) {
        Identity oldest = namesakes.remove(0);
        namesakes.forEach(other -> other.rivals.remove(oldest.instance));
      }
      opened.meet(namesakes);
      namesakes.add(opened);
    }
    return opened;
  }

  private void meet(List<Identity> namesakes) {
    List<Identity> others =
        namesakes.stream().filter(other -> other.open && !other.parts.equals(parts)).toList();
    // Those that words cannot tell apart go by the order in which they were made.
    List<Integer> taken =
        others.stream()
            .filter(other -> other.features.equals(features))
            .map(other -> other.number)
            .toList();
    number = IntStream.iterate(1, taken::contains, n -> n + 1).max().orElse(0) + 1;
    for (Identity twin : namesakes) {
      if (twin.parts.equals(parts)) {
        number = twin.number;
        rivals.addAll(twin.rivals);
      }
    }
    for (Identity other : others) {
      other.rivals.add(instance);
      other.setup = new ClientSetup(other.instance, other.likeness());
      rivals.add(other.instance);
    }
    if (!rivals.isEmpty()) {
      setup = new ClientSetup(instance, likeness());
    }
  }

  private String likeness() {
    return number == 1 ? features : features + ", number " + number;
  }

  /** Returns what a write made now needs of the client that replays it. */
  public ClientSetup setup() {
    return setup;
  }

  public ClientSetup.Fit fit(ClientSetup maker) {
    if (maker.instance().equals(instance)) {
      return ClientSetup.Fit.SAME;
    }
    boolean alike = maker.likeness().isEmpty() || maker.likeness().equals(likeness());
    return alike && !rivals.contains(maker.instance())
        ? ClientSetup.Fit.ALIKE
        : ClientSetup.Fit.NONE;
  }

  /** Says that the wrapper is closed, so that a later one is its successor and not its rival. */
  public void close() {
    synchronized (NAMESAKES) {
      open = false;
    }
  }
}
