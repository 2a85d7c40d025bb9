package dev.layover.cli.proxy.service;

import dev.layover.Layover;
import dev.layover.cli.proxy.server.ProxyRefusal;
import dev.layover.cli.proxy.server.ProxyRequest;
import dev.layover.cli.proxy.server.ProxyResponse;
import dev.layover.cli.terminal.AsciiJson;
import java.io.IOException;
import java.io.UncheckedIOException;
import okhttp3.Headers;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The paths under {@code /_layover/}, which never reach the upstream. */
public final class OwnEndpoints {
  private static final String PREFIX = "/_layover/";
  private static final String LIVE = PREFIX + "live";
  private static final String READY = PREFIX + "ready";
  public static final String METRICS = PREFIX + "metrics";
  static final String WRITES = PREFIX + "writes/";
  private static final Headers NO_STORE = Headers.of("Cache-Control", "no-store");

  private final Layover layover;
  private final WriteReports writes;
  private @Nullable PrometheusText metrics;

  public OwnEndpoints(Layover layover, WriteReports writes) {
    this.layover = layover;
    this.writes = writes;
  }

  public static boolean include(ProxyRequest request) {
    return request.target().startsWith(PREFIX);
  }

  /** Returns whether it asks only how the proxy is, which a supervisor may without a secret. */
  public static boolean isHealthCheck(ProxyRequest request) {
    return request.path().equals(LIVE) || request.path().equals(READY);
  }

  public ProxyResponse answer(ProxyRequest request) throws ProxyRefusal {
    if (!request.method().equals("GET") && !request.method().equals("HEAD")) {
      throw new ProxyRefusal(
          405, "bad-method", "Paths under " + PREFIX + " take only GET and HEAD");
    }
    try {
      return get(request);
    } catch (IOException | UncheckedIOException e) {
      LoggerFactory.getLogger(OwnEndpoints.class).debug("The outbox could not be read", e);
      throw new ProxyRefusal(503, "not-ready", "The outbox cannot be read");
    }
  }

  private ProxyResponse get(ProxyRequest request) throws ProxyRefusal, IOException {
    String path = request.path();
    if (path.startsWith(WRITES)) {
      return ProxyResponse.ofJson(
          200, NO_STORE, writes.report(path.substring(WRITES.length()), request));
    }
    return switch (path) {
      case LIVE -> ProxyResponse.ofJson(200, NO_STORE, AsciiJson.object().put("live", true));
      case READY -> ready();
      case METRICS -> ProxyResponse.ofText(200, NO_STORE, PrometheusText.TYPE, metrics().scrape());
      default ->
          throw new ProxyRefusal(
              404, "not-found", "Under " + PREFIX + " are live, ready, metrics and writes/RECEIPT");
    };
  }

  // The upstream has no say: its outages are when the proxy is needed.
  private ProxyResponse ready() {
    layover.outbox().size();
    return ProxyResponse.ofJson(200, NO_STORE, AsciiJson.object().put("ready", true));
  }

  // Most proxies are never scraped, and need not load Micrometer.
  private synchronized PrometheusText metrics() {
    if (metrics == null) {
      metrics = new PrometheusText(layover);
    }
    return metrics;
  }
}
