package dev.layover.cli.proxy.cors;

import dev.layover.cli.proxy.server.DaemonThreads;
import dev.layover.cli.proxy.server.ProxyRefusal;
import dev.layover.cli.proxy.server.ProxyRequest;
import dev.layover.cli.proxy.server.ProxyResponse;
import java.io.Closeable;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * Asks the upstream, while it can be asked, what a page that reads may write. A page's first write
 * may well come in an outage, and no preflight would have been seen by then.
 */
public final class PreflightScout implements Closeable {
  private static final int MAX_ORIGINS = 1000;

  private final Set<String> asked = ConcurrentHashMap.newKeySet();
  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(DaemonThreads.named("layover-proxy-scout"));
  private final CorsMemory memory;
  private final Preflights preflights;

  public PreflightScout(CorsMemory memory, Preflights preflights) {
    this.memory = memory;
    this.preflights = preflights;
  }

  /** Asks once for each origin in a run, and only for what is not known to be allowed. */
  synchronized void pageHasRead(String origin, ProxyRequest read) {
    if (!thread.isShutdown() && asked.size() < MAX_ORIGINS && asked.add(origin)) {
      thread.execute(() -> ask(origin, read));
    }
  }

  /** Has the next read ask again. */
  void forget(String origin) {
    asked.remove(origin);
  }

  private void ask(String origin, ProxyRequest read) {
    List<String> path = Ruling.digestsOf(read.path());
    for (String method : List.of("POST", "PUT", "PATCH", "DELETE")) {
      Preflight write = new Preflight(method, Set.of("content-type"), Set.of());
      if (!thread.isShutdown() && memory.of(origin).grant(origin, path, write).isEmpty()) {
        try {
          ProxyResponse answer = preflights.answer(Preflights.bare(read, write));
          Preflights.discard(answer);
          if (answer.status() > 501) {
            forget(origin);
            return;
          }
        } catch (ProxyRefusal e) {
          return;
        }
      }
    }
  }

  @Override
  public synchronized void close() {
    thread.shutdown();
  }
}
