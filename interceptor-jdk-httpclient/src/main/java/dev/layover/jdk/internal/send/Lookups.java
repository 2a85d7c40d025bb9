package dev.layover.jdk.internal.send;

import dev.layover.jdk.internal.client.Pools;
import java.net.InetAddress;
import java.net.URI;
import java.net.UnknownHostException;
import java.net.http.HttpClient;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;

/**
 * Looks names up ahead of a blocking send. The client would do that on the sender's thread, where
 * nothing can end the wait for a silent name server; this way it finds the result in the JVM's
 * cache.
 */
public final class Lookups {
  // A link that has just carried an answer is taken to be up, which spares a busy client the hop.
  private static final long RECENT_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final Pattern NEEDS_NO_SERVER = Pattern.compile("[0-9.]+|\\[.*|localhost");

  private final Map<String, CompletableFuture<Boolean>> underWay = new ConcurrentHashMap<>();
  private volatile long lastAnswer = System.nanoTime() - RECENT_NANOS;

  /** Notes that a server has answered. */
  void answered(URI uri) {
    if (isRemote(uri)) {
      lastAnswer = System.nanoTime();
    }
  }

  private static boolean isRemote(URI uri) {
    return uri.getHost() != null && !NEEDS_NO_SERVER.matcher(uri.getHost()).matches();
  }

  /** Returns a future that completes once the client will not have to wait for a name server. */
  CompletableFuture<?> ahead(HttpClient client, URI uri) {
    if (System.nanoTime() - lastAnswer < RECENT_NANOS || !isRemote(uri) || !isDirect(client, uri)) {
      return CompletableFuture.completedFuture(true);
    }
    CompletableFuture<Boolean> mine = new CompletableFuture<>();
    CompletableFuture<Boolean> earlier = underWay.putIfAbsent(uri.getHost(), mine);
    if (earlier != null) {
      return earlier;
    }
    Thread thread = new Thread(() -> lookUp(uri.getHost(), mine), "layover-lookup");
    thread.setDaemon(true);
    thread.start();
    return mine;
  }

  /** A proxy looks the name up itself. The application's own selector is not asked twice. */
  private static boolean isDirect(HttpClient client, URI uri) {
    return Pools.isStock(client)
        && client
            .proxy()
            .map(HttpClient.Builder.NO_PROXY::equals)
            .orElseGet(() -> Send.proxyOf(client, uri).isEmpty());
  }

  private void lookUp(String host, CompletableFuture<Boolean> done) {
    try {
      InetAddress unused = InetAddress.getByName(host);
    } catch (UnknownHostException expectedOffline) {
      // The JVM remembers this too, and the client reports it in its own way.
    } finally {
      underWay.remove(host);
      done.complete(true);
    }
  }
}
