package dev.layover.cli.proxy.forward;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.Layover;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.cli.proxy.server.HopByHop;
import dev.layover.cli.proxy.server.ProxyRefusal;
import dev.layover.cli.proxy.server.ProxyRequest;
import dev.layover.cli.proxy.server.ProxyResponse;
import dev.layover.cli.proxy.server.StreamedUpload;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.cli.terminal.Terminal;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.QueuedException;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import okhttp3.Call;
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
public final class Forwarder {
  private static final Set<String> SAFE =
      Set.of("GET", "HEAD", "OPTIONS", "TRACE", "QUERY", "PROPFIND", "REPORT");
  private static final String RECEIPT = "application/x.layover-receipt";
  private static final Set<String> NEVER_A_BODY = Set.of("GET", "HEAD");
  private static final Set<String> BODY_OPTIONAL =
      Set.of("GET", "HEAD", "DELETE", "OPTIONS", "TRACE");

  private final OkHttpClient client;
  private final String base;
  private final String basePath;
  private final Links links;
  private final BodyLinkNotice bodyLinks;
  private final boolean namesCaller;
  private final CacheIsolation isolation;
  private final boolean readsBodies;

  public Forwarder(OkHttpClient client, HttpUrl upstream, ProxyConfig config, Terminal terminal) {
    this.client = client;
    this.base = upstream.toString().replaceAll("/$", "");
    this.basePath = upstream.encodedPath().replaceAll("/$", "") + "/";
    this.links = new Links(upstream);
    this.bodyLinks = new BodyLinkNotice(upstream, terminal);
    this.namesCaller = config.sendsForwardedHeaders();
    this.isolation = new CacheIsolation(config, terminal);
    this.readsBodies =
        config.anyRouteHas("showWaitingWrites")
            || config.anyRouteHas("ifMatchFromCache")
            || config.anyRouteHas("versionField");
  }

  /** Marks the 202 of a route that gives no answer of its own, to be filled with the receipt. */
  public static void prepare(Layover.Builder builder) {
    builder.route("/**", route -> route.queuedResponse(202, RECEIPT, new byte[0]));
  }

  public ProxyResponse answer(ProxyRequest request) throws ProxyRefusal {
    return answerWithin(Duration.ZERO, request);
  }

  /** Gives up after {@code limit}, which counts the answer's body too. Zero is no limit. */
  public ProxyResponse answerWithin(Duration limit, ProxyRequest request) throws ProxyRefusal {
    ProxyAddress proxy = ProxyAddress.of(request);
    Call call = client.newCall(upstreamRequest(request, proxy));
    call.timeout().timeout(limit.toMillis(), TimeUnit.MILLISECONDS);
    try {
      return relay(call.execute(), proxy);
    } catch (QueuedException e) {
      // An error that clients do not retry, as they would a 409 or a 5xx.
      Headers queued = Headers.of("Layover-Queued", e.id(), "Layover-Reason", e.reason());
      return ProxyResponse.ofJson(424, queued, receipt(e.id(), e.reason()));
    } catch (IOException e) {
      throw request.upload().isBroken()
          ? ProxyRefusal.badRequest("The request's body broke off, so it was not queued")
          : ProxyRefusal.of(e, SAFE.contains(request.method()));
    }
  }

  private Request upstreamRequest(ProxyRequest request, ProxyAddress proxy) throws ProxyRefusal {
    String method = request.method();
    Headers headers = request.headers();
    StreamedUpload upload = request.upload();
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
    if (namesCaller) {
      addForwardingHeaders(sent, request, proxy);
    }
    return new Request.Builder()
        .url(url(request.target()))
        .headers(sent.build())
        .method(method, empty && BODY_OPTIONAL.contains(method) ? null : upload)
        .build();
  }

  private void addForwardingHeaders(
      Headers.Builder sent, ProxyRequest request, ProxyAddress proxy) {
    List<String> hops = new ArrayList<>(request.headers().values("X-Forwarded-For"));
    hops.add(request.peer());
    sent.removeAll("X-Forwarded-For").addUnsafeNonAscii("X-Forwarded-For", String.join(", ", hops));
    // No header can say that a prefix is to be left out, so links to the proxy would be wrong.
    if (basePath.equals("/")) {
      proxy.describeIn(sent, request.peer());
    }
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

  private ProxyResponse relay(Response response, ProxyAddress proxy) {
    ResponseBody body = requireNonNull(response.body());
    Headers headers = links.forCaller(HopByHop.endToEnd(response.headers()).build(), proxy);
    String id = LayoverInterceptor.queuedId(response).orElse(null);
    if (id != null && RECEIPT.equals(response.header("Content-Type"))) {
      body.close();
      return ProxyResponse.ofJson(202, headers, receipt(id, response.header("Layover-Reason")));
    }
    return new ProxyResponse(
        response.code(),
        response.message(),
        headers,
        body.contentLength(),
        bodyLinks.watch(headers, body.byteStream()));
  }
}
