package dev.layover.cli.proxy.server;

import dev.layover.cli.input.HttpTokens;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.time.Duration;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import okhttp3.Headers;
import org.apache.hc.core5.http.ClassicHttpRequest;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.HttpEntity;
import org.apache.hc.core5.http.HttpException;
import org.apache.hc.core5.http.HttpVersion;
import org.apache.hc.core5.http.RequestHeaderFieldsTooLargeException;
import org.apache.hc.core5.http.io.entity.EntityTemplate;
import org.apache.hc.core5.http.message.BasicClassicHttpResponse;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One caller's connection to the proxy: HTTP/1.1 requests in turn, on a thread of its own. */
final class CallerConnection {
  private static final Logger LOG = LoggerFactory.getLogger(CallerConnection.class);
  private static final int SILENCE_MILLIS = 60_000;
  private static final int TLS_HANDSHAKE = 0x16;
  private static final Duration LINGER = Duration.ofSeconds(2);

  private final Socket socket;
  private final @Nullable SSLContext tls;
  private final RequestHandler handler;
  private final boolean admitted;
  private final HttpWire http = new HttpWire();
  private Socket stream;
  private boolean busy;
  private long idleSince = System.nanoTime();
  private volatile boolean stopping;

  /**
   * Makes a connection which, unless it is {@code admitted}, only tells its caller to come back.
   */
  CallerConnection(
      Socket socket, @Nullable SSLContext tls, RequestHandler handler, boolean admitted) {
    this.socket = socket;
    this.stream = socket;
    this.tls = tls;
    this.handler = handler;
    this.admitted = admitted;
  }

  void serve() {
    try (socket) {
      socket.setSoTimeout(SILENCE_MILLIS);
      socket.setTcpNoDelay(true);
      boolean open = bind() || refuse(ProxyRefusal.badRequest("This port speaks TLS; use https"));
      while (open) {
        open = serveOne() && setBusy(false);
      }
      linger();
    } catch (IOException | HttpException e) {
      LOG.debug("A caller's connection ended", e);
    }
  }

  /** Returns false if the caller does not speak TLS and has to. */
  private boolean bind() throws IOException {
    if (tls != null) {
      // Over the socket, whose closing then never waits for the caller.
      byte[] first = socket.getInputStream().readNBytes(1);
      if (first.length == 1 && first[0] == TLS_HANDSHAKE) {
        stream = tls.getSocketFactory().createSocket(socket, new ByteArrayInputStream(first), true);
      }
    }
    http.bind(stream);
    return tls == null || stream instanceof SSLSocket;
  }

  /** Answers one request, and returns whether another may follow. */
  private boolean serveOne() throws IOException, HttpException {
    ClassicHttpRequest request;
    Headers headers;
    StreamedUpload upload;
    try {
      request = http.receiveRequestHeader();
      if (request == null || !setBusy(true)) {
        return false;
      }
      headers = headersOf(request);
      upload = uploadOf(request);
    } catch (RequestHeaderFieldsTooLargeException e) {
      return refuse(
          new ProxyRefusal(
              431,
              "bad-request",
              "The request's URL or headers are too large. The limits are "
                  + HttpWire.LIMITS_IN_WORDS));
    } catch (HttpException e) {
      return refuse(ProxyRefusal.badRequest("This is not a well-formed HTTP/1.1 request"));
    }
    boolean modern = HttpVersion.HTTP_1_1.lessEquals(request.getVersion());
    if (admitted && modern && HopByHop.members(headers, "Expect").contains("100-continue")) {
      http.sendResponseHeader(new BasicClassicHttpResponse(100));
      http.flush();
    }
    try (ProxyResponse answer = answer(request, headers, upload)) {
      boolean keepAlive =
          modern
              && admitted
              && !stopping
              && upload.isFinished()
              && !HopByHop.members(headers, "Connection").contains("close");
      send(answer, request.getMethod().equals("HEAD"), modern, keepAlive);
      return keepAlive;
    }
  }

  private static Headers headersOf(ClassicHttpRequest request) throws HttpException {
    Headers.Builder headers = new Headers.Builder();
    boolean sound = HttpTokens.isToken(request.getMethod());
    for (Header header : request.getHeaders()) {
      String value = header.getValue();
      sound &=
          HttpTokens.isToken(header.getName())
              && value.chars().allMatch(c -> c >= ' ' || c == '\t');
      if (sound) {
        headers.addUnsafeNonAscii(header.getName(), value);
      }
    }
    // With both of these, the two ends could disagree on where the next request starts.
    if (!sound
        || (request.containsHeader("Transfer-Encoding")
            && request.containsHeader("Content-Length"))) {
      throw new HttpException();
    }
    return headers.build();
  }

  private StreamedUpload uploadOf(ClassicHttpRequest request) throws IOException, HttpException {
    http.receiveRequestEntity(request);
    HttpEntity entity = request.getEntity();
    return entity == null
        ? StreamedUpload.empty()
        : new StreamedUpload(entity.getContent(), Math.max(-1, entity.getContentLength()));
  }

  private ProxyResponse answer(ClassicHttpRequest request, Headers headers, StreamedUpload upload) {
    // Without the zone that an IPv6 address may have.
    String peer = socket.getInetAddress().getHostAddress().split("%", 2)[0];
    ProxyRequest call =
        new ProxyRequest(
            request.getMethod(), request.getPath(), headers, upload, peer, tls != null);
    try {
      if (!admitted) {
        throw new ProxyRefusal(
            503,
            "busy",
            "The proxy is serving " + ProxyServer.MAX_CONNECTIONS + " requests; try again");
      }
      return handler.answer(call);
    } catch (ProxyRefusal refusal) {
      return handler.refuse(call, refusal);
    } catch (RuntimeException e) {
      LOG.error("A request failed", e);
      return handler.refuse(
          call, new ProxyRefusal(500, "internal", "The proxy failed; its log has the cause"));
    }
  }

  private boolean refuse(ProxyRefusal refusal) throws IOException, HttpException {
    send(refusal.toAnswer(), false, true, false);
    return false;
  }

  private void send(ProxyResponse answer, boolean head, boolean modern, boolean keepAlive)
      throws IOException, HttpException {
    ClassicHttpResponse response =
        new BasicClassicHttpResponse(
            answer.status(), answer.reason().isEmpty() ? null : answer.reason());
    for (int i = 0; i < answer.headers().size(); i++) {
      response.addHeader(answer.headers().name(i), answer.headers().value(i));
    }
    if (!head && answer.status() != 204 && answer.status() != 304) {
      response.removeHeaders("Content-Length");
      if (answer.length() >= 0) {
        response.addHeader("Content-Length", answer.length());
      } else if (modern) {
        response.addHeader("Transfer-Encoding", "chunked");
      }
      response.setEntity(
          new EntityTemplate(answer.length(), null, null, out -> copy(answer.body(), out)));
    }
    if (!keepAlive) {
      response.addHeader("Connection", "close");
    }
    http.sendResponseHeader(response);
    if (answer.length() < 0) {
      // The first byte of a stream may be long in coming.
      http.flush();
    }
    http.sendResponseEntity(response);
    http.flush();
  }

  private void copy(InputStream body, OutputStream out) throws IOException {
    byte[] buffer = new byte[16 * 1024];
    try {
      for (int count = body.read(buffer); count >= 0; count = body.read(buffer)) {
        out.write(buffer, 0, count);
        out.flush();
      }
    } catch (IOException | RuntimeException e) {
      // An orderly end would pass half a body off as the whole.
      abort();
      throw e;
    }
  }

  // Closing with input unread resets the connection, which can cost the caller our answer.
  private void linger() throws IOException {
    stream.shutdownOutput();
    socket.setSoTimeout((int) LINGER.toMillis());
    long deadline = System.nanoTime() + LINGER.toNanos();
    byte[] ignored = new byte[16 * 1024];
    int count = 0;
    while (count >= 0 && System.nanoTime() - deadline < 0) {
      count = socket.getInputStream().read(ignored);
    }
  }

  /** Returns false once the connection is to end. */
  private synchronized boolean setBusy(boolean value) {
    busy = value;
    idleSince = System.nanoTime();
    return !stopping;
  }

  /** Returns how long it has waited for a request, or -1 while it serves one. */
  synchronized long idleNanosAt(long now) {
    return busy ? -1 : Math.max(0, now - idleSince);
  }

  synchronized boolean stopIfIdle() {
    if (!busy) {
      stop();
    }
    return !busy;
  }

  /** Ends the connection: now if it is idle, else after the answer under way. */
  synchronized void stop() {
    stopping = true;
    if (!busy) {
      close(false);
    }
  }

  void abort() {
    close(true);
  }

  private void close(boolean reset) {
    try (socket) {
      socket.setSoLinger(reset, 0);
    } catch (IOException e) {
      LOG.debug("A caller's connection was closed already", e);
    }
  }
}
