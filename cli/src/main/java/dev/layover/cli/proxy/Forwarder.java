package dev.layover.cli.proxy;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.Layover;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.QueuedException;
import java.io.IOException;
import java.util.Set;
import okhttp3.Headers;
import okhttp3.HttpUrl;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;
import okhttp3.ResponseBody;
import org.jspecify.annotations.Nullable;

/**
 * Turns a caller's request into a call to the upstream through Layover, and that into an answer.
 */
final class Forwarder {
  private static final Set<String> SAFE =
      Set.of("GET", "HEAD", "OPTIONS", "TRACE", "QUERY", "PROPFIND", "REPORT");
  private static final String RECEIPT = "application/x.layover-receipt";
  private static final Set<String> NEVER_A_BODY = Set.of("GET", "HEAD");
  private static final Set<String> BODY_OPTIONAL =
      Set.of("GET", "HEAD", "DELETE", "OPTIONS", "TRACE");

  private final OkHttpClient client;
  private final String base;
  private final String basePath;
  private final AllowedHosts hosts;
  private final CacheIsolation isolation;
  private final boolean readsBodies;

  Forwarder(OkHttpClient client, HttpUrl upstream, ProxyConfig config, CacheIsolation isolation) {
    this.client = client;
    this.base = upstream.toString().replaceAll("/$", "");
    this.basePath = upstream.encodedPath().replaceAll("/$", "") + "/";
    this.hosts = new AllowedHosts(config.allowedHosts());
    this.isolation = isolation;
    this.readsBodies =
        config.anyRouteHas("showWaitingWrites") || config.anyRouteHas("ifMatchFromCache");
  }

  /** Marks the 202 of a route that gives no answer of its own, to be filled with the receipt. */
  static void prepare(Layover.Builder builder) {
    builder.route("/**", route -> route.queuedResponse(202, RECEIPT, new byte[0]));
  }

  ProxyResponse answer(String method, String target, Headers headers, StreamedUpload upload)
      throws ProxyRefusal {
    hosts.check(headers);
    Request request = request(method, target, headers, upload);
    try {
      return relay(client.newCall(request).execute());
    } catch (QueuedException e) {
      // An error that clients do not retry, as they would a 409 or a 5xx.
      Headers queued = Headers.of("Layover-Queued", e.id(), "Layover-Reason", e.reason());
      return ProxyResponse.ofJson(424, queued, receipt(e.id(), e.reason()));
    } catch (IOException e) {
      throw upload.isBroken()
          ? ProxyRefusal.badRequest("The request's body broke off, so it was not queued")
          : ProxyRefusal.of(e, SAFE.contains(method));
    }
  }

  private Request request(String method, String target, Headers headers, StreamedUpload upload)
      throws ProxyRefusal {
    if (method.equals("CONNECT") || HopByHop.members(headers, "Upgrade").contains("websocket")) {
      throw ProxyRefusal.unsupported(
          "The proxy carries no tunnels or WebSockets; connect to the upstream");
    }
    boolean empty = upload.contentLength() == 0;
    if (!empty && NEVER_A_BODY.contains(method)) {
      throw ProxyRefusal.unsupported("The proxy cannot send a " + method + " that has a body");
    }
    Headers.Builder sent =
        HopByHop.endToEnd(headers)
            .removeAll("Host")
            .removeAll("Expect")
            .removeAll("Content-Length");
    if (readsBodies || headers.get("Layover-Temp-Id") != null) {
      // Layover has to read these answers as JSON.
      sent.removeAll("Accept-Encoding");
    } else if (NEVER_A_BODY.contains(method)) {
      ReadableCodings.narrow(headers, sent);
    }
    isolation.keepApart(method, sent);
    return new Request.Builder()
        .url(url(target))
        .headers(sent.build())
        .method(method, empty && BODY_OPTIONAL.contains(method) ? null : upload)
        .build();
  }

  private HttpUrl url(String target) throws ProxyRefusal {
    HttpUrl url = target.startsWith("/") ? HttpUrl.parse(base + target) : null;
    if (url == null) {
      throw ProxyRefusal.badRequest(
          "The request must name a path. Use the proxy's address in place of the upstream's, not as"
              + " HTTP_PROXY");
    }
    if (!url.encodedPath().startsWith(basePath)) {
      throw ProxyRefusal.badRequest("The path leads out of the upstream's");
    }
    return url;
  }

  private static ObjectNode receipt(String id, @Nullable String reason) {
    return AsciiJson.object().put("queued", true).put("id", id).put("reason", reason);
  }

  private static ProxyResponse relay(Response response) {
    ResponseBody body = requireNonNull(response.body());
    Headers headers = HopByHop.endToEnd(response.headers()).build();
    String id = LayoverInterceptor.queuedId(response).orElse(null);
    if (id != null && RECEIPT.equals(response.header("Content-Type"))) {
      body.close();
      return ProxyResponse.ofJson(202, headers, receipt(id, response.header("Layover-Reason")));
    }
    return new ProxyResponse(
        response.code(), response.message(), headers, body.contentLength(), body.byteStream());
  }
}
