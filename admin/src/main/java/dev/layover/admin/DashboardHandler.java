package dev.layover.admin;

import static java.util.Objects.requireNonNull;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import dev.layover.admin.JsonApi.Reply;
import dev.layover.admin.internal.Spool;
import dev.layover.display.Secrets;
import dev.layover.http.Body;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Answers each request: with one of the page's files, from the API, or with an error. */
final class DashboardHandler implements HttpHandler {
  private static final Logger LOG = LoggerFactory.getLogger(DashboardHandler.class);
  private static final String API = "/api/";
  private static final Map<String, String> ALWAYS =
      Map.of(
          "Content-Security-Policy",
          "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
              + " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
              + " require-trusted-types-for 'script'; trusted-types 'none'",
          "Cache-Control",
          "no-store",
          "Referrer-Policy",
          "no-referrer",
          "X-Content-Type-Options",
          "nosniff",
          "Cross-Origin-Opener-Policy",
          "same-origin",
          "Cross-Origin-Resource-Policy",
          "same-origin");
  private static final Map<String, String> TYPES =
      Map.of(
          "html", "text/html; charset=utf-8",
          "css", "text/css; charset=utf-8",
          "js", "text/javascript; charset=utf-8",
          "svg", "image/svg+xml");

  private final AccessCheck guard;
  private final Strangers strangers;
  private final JsonApi api;

  DashboardHandler(AccessCheck guard, Strangers strangers, JsonApi api) {
    this.strangers = strangers;
    this.guard = guard;
    this.api = api;
  }

  @Override
  public void handle(HttpExchange exchange) throws IOException {
    try (exchange;
        Spool spool = new Spool()) {
      Reply reply = answer(exchange, spool);
      ALWAYS.forEach(exchange.getResponseHeaders()::set);
      reply.headers().forEach(exchange.getResponseHeaders()::set);
      // On a reused connection Nagle's algorithm holds each body back for 40 ms, and HttpServer
      // can turn it off only for the whole JVM.
      exchange.getResponseHeaders().set("Connection", "close");
      if (reply.status() == 401) {
        exchange.getResponseHeaders().set("WWW-Authenticate", "Bearer");
      }
      boolean head = exchange.getRequestMethod().equals("HEAD");
      exchange.sendResponseHeaders(reply.status(), head ? -1 : reply.body().length());
      if (!head) {
        try (InputStream body = reply.body().open()) {
          body.transferTo(exchange.getResponseBody());
        }
      }
    }
  }

  private Reply answer(HttpExchange exchange, Spool spool) {
    try {
      guard.checkSite(exchange.getRequestHeaders());
      String path = exchange.getRequestURI().getRawPath();
      if (!path.startsWith(API)) {
        allow(exchange, "GET");
        return file(path.equals("/") ? "/index.html" : path);
      }
      guard.checkToken(exchange.getRequestHeaders());
      strangers.admit();
      JsonApi.Endpoint endpoint = api.find(path.substring(API.length()));
      allow(exchange, endpoint.method());
      ApiArguments input =
          endpoint.method().equals("GET")
              ? ApiArguments.ofQuery(exchange.getRequestURI().getRawQuery(), endpoint.fields())
              : ApiArguments.ofBody(exchange.getRequestBody(), endpoint.fields());
      return endpoint.action().apply(input, spool);
    } catch (ApiRefusal e) {
      return Reply.error(e.status, e.getMessage());
    } catch (IllegalArgumentException e) {
      return Reply.error(400, Secrets.IN_TEXT.hide(String.valueOf(e.getMessage())));
    } catch (IOException | UncheckedIOException | IllegalStateException e) {
      // The page asks every second, and shows this itself.
      LOG.debug("The dashboard could not reach the store", e);
      Throwable cause = e instanceof UncheckedIOException io ? requireNonNull(io.getCause()) : e;
      return Reply.error(503, Secrets.IN_TEXT.hide(String.valueOf(cause.getMessage())));
    } catch (RuntimeException e) {
      LOG.warn("The dashboard failed", e);
      return Reply.error(500, "The dashboard failed; the application's log has the cause");
    }
  }

  private static void allow(HttpExchange exchange, String method) {
    String used = exchange.getRequestMethod();
    if (!(used.equals("HEAD") ? "GET" : used).equals(method)) {
      exchange.getResponseHeaders().set("Allow", method.equals("GET") ? "GET, HEAD" : method);
      throw new ApiRefusal(405, "Use " + method + " here");
    }
  }

  private static Reply file(String path) throws IOException {
    String type = TYPES.get(path.substring(path.lastIndexOf('.') + 1));
    if (type != null && path.matches("/[a-z]+\\.[a-z]+")) {
      try (InputStream in = DashboardHandler.class.getResourceAsStream("page" + path)) {
        if (in != null) {
          return new Reply(200, Body.of(in.readAllBytes()), Map.of("Content-Type", type));
        }
      }
    }
    throw new ApiRefusal(404, "There is no such file");
  }
}
