package dev.layover.okhttp.internal.wire;

import java.net.Proxy;
import java.net.ProxySelector;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import okhttp3.Dns;
import okhttp3.HttpUrl;
import okhttp3.OkHttpClient;

/**
 * Nothing can end a lookup by the system's resolver, and on a dead link one takes half a minute. So
 * before a new connection, the name is looked up on a thread that can be left behind. OkHttp's own
 * lookup then finds the answer, or the failure, in the platform's cache.
 */
final class Lookups {
  private static final int MAX_UNDER_WAY = 16;
  private static final long POLL_MILLIS = 20;

  private final Dns system;
  private final Map<String, CountDownLatch> underWay = new ConcurrentHashMap<>();

  Lookups(Dns system) {
    this.system = system;
  }

  /** Returns whether a new connection would begin with a lookup that the platform caches. */
  boolean isNeeded(OkHttpClient client, HttpUrl url) {
    String host = url.host();
    boolean isAddress = host.indexOf(':') >= 0 || Character.isDigit(host.charAt(host.length() - 1));
    return !isAddress && !host.equals("localhost") && client.dns().equals(system);
  }

  /** Returns when the lookup has ended in any way, or {@code giveUp} says so. */
  void await(OkHttpClient client, HttpUrl url, BooleanSupplier giveUp) {
    if (!isDirect(client, url) || underWay.size() >= MAX_UNDER_WAY) {
      return;
    }
    CountDownLatch mine = new CountDownLatch(1);
    CountDownLatch done = underWay.computeIfAbsent(url.host(), host -> mine);
    if (done.equals(mine)) {
      Thread thread = new Thread(() -> lookUp(url.host(), mine), "Layover lookup " + url.host());
      thread.setDaemon(true);
      thread.start();
    }
    try {
      boolean ended = false;
      while (!ended && !giveUp.getAsBoolean()) {
        ended = done.await(POLL_MILLIS, TimeUnit.MILLISECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void lookUp(String host, CountDownLatch done) {
    try {
      system.lookup(host);
    } catch (java.net.UnknownHostException | RuntimeException e) {
      // OkHttp meets the same failure, and reports it.
    } finally {
      underWay.remove(host);
      done.countDown();
    }
  }

  /** A proxy looks the name up itself. A selector of the application's is not asked twice. */
  private static boolean isDirect(OkHttpClient client, HttpUrl url) {
    Proxy proxy = client.proxy();
    if (proxy != null) {
      return proxy.type() == Proxy.Type.DIRECT;
    }
    ProxySelector selector = client.proxySelector();
    return selector.equals(ProxySelector.getDefault())
        && List.of(Proxy.NO_PROXY).equals(selector.select(url.uri()));
  }
}
