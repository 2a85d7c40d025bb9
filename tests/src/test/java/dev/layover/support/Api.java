package dev.layover.support;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import okhttp3.mockwebserver.Dispatcher;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.MockWebServer;
import okhttp3.mockwebserver.RecordedRequest;
import okhttp3.mockwebserver.SocketPolicy;

/** A server on 127.0.0.1 that can stop, and start again on the same port. */
public final class Api implements AutoCloseable {
  /** Whether this is the build's run on OkHttp 5. */
  public static final boolean OKHTTP_5 = System.getProperty("expected.okhttp", "4").startsWith("5");

  private static final String HOST = "127.0.0.1";
  private static final Duration HANG_UP_WAIT = Duration.ofMillis(300);

  private final boolean http2;
  private final List<Request> received = Collections.synchronizedList(new ArrayList<>());
  private final List<Runnable> onStop = new CopyOnWriteArrayList<>();
  private volatile Function<Request, MockResponse> handler = request -> json(200, "{}");
  private volatile int port;
  private MockWebServer server;
  private Listener listener;
  private Socket placeholder;

  /** Starts a server that speaks plain HTTP/1.1. */
  public Api() {
    this(false);
  }

  /** Starts a server, which speaks HTTP/2 over TLS to a {@link Rig}'s clients if asked to. */
  public Api(boolean http2) {
    this.http2 = http2;
    start();
  }

  /** Returns a response with a JSON body. */
  public static MockResponse json(int status, String body) {
    return new MockResponse()
        .setResponseCode(status)
        .setHeader("Content-Type", "application/json")
        .setBody(body);
  }

  public String origin() {
    return (http2 ? "https://" : "http://") + HOST + ":" + port;
  }

  public String url(String path) {
    return origin() + path;
  }

  /** Sets the handler, which may block and runs on several threads. At first it gives 200 {}. */
  public void answer(Function<Request, MockResponse> handler) {
    this.handler = handler;
  }

  /** Returns the whole requests that have arrived so far, in order, across restarts. */
  public List<Request> received() {
    return List.copyOf(received);
  }

  /** Starts listening, unless it is. */
  public synchronized void start() {
    if (server != null) {
      return;
    }
    try {
      listener = new Listener();
      server = new MockWebServer();
      server.setServerSocketFactory(listener.asFactory());
      server.setDispatcher(new Handling(listener));
      if (http2) {
        server.useHttps(Certificates.SERVER.getSocketFactory(), false);
      }
      releasePort();
      server.start(InetAddress.getLoopbackAddress(), port);
      port = server.getPort();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Refuses connections, and keeps the port from other tests. A {@link Rig}'s clients have dropped
   * their idle connections when this returns, so their next request is one that was never sent.
   */
  public synchronized void stop() {
    if (server == null) {
      return;
    }
    try {
      onStop.forEach(Runnable::run);
      listener.hangUp(HANG_UP_WAIT);
      shutDown();
      placeholder = new Socket();
      placeholder.setReuseAddress(true);
      placeholder.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    }
  }

  void onStop(Runnable action) {
    onStop.add(action);
  }

  @Override
  public synchronized void close() throws IOException {
    if (server != null) {
      shutDown();
    }
    releasePort();
  }

  private void releasePort() throws IOException {
    if (placeholder != null) {
      placeholder.close();
      placeholder = null;
    }
  }

  /** MockWebServer waits for handlers that may be blocked, so it is left to do that alone. */
  private void shutDown() throws IOException {
    listener.close();
    MockWebServer stopped = server;
    server = null;
    Thread waiter =
        new Thread(
            () -> {
              try {
                stopped.shutdown();
              } catch (IOException | AssertionError expectedOfABlockedHandler) {
                // Its sockets are closed already.
              }
            },
            "MockWebServer shutdown");
    waiter.setDaemon(true);
    waiter.start();
  }

  private final class Handling extends Dispatcher {
    private final Listener source;

    Handling(Listener source) {
      this.source = source;
    }

    @Override
    public MockResponse dispatch(RecordedRequest recorded) throws InterruptedException {
      Request request = translate(recorded);
      received.add(request);
      MockResponse response = handler.apply(request);
      if (http2 && OKHTTP_5) {
        apply(response.getSocketPolicy());
      }
      if (!request.method().equals("HEAD") || response.getBody() == null) {
        return response;
      }
      // MockWebServer would send the body, and spoil the connection.
      return new MockResponse().setStatus(response.getStatus()).setHeaders(response.getHeaders());
    }

    /** MockWebServer 5 ignores these two on HTTP/2. */
    private void apply(SocketPolicy policy) throws InterruptedException {
      if (policy == SocketPolicy.NO_RESPONSE) {
        source.awaitClose();
      } else if (policy == SocketPolicy.DISCONNECT_AFTER_REQUEST) {
        source.cutConnections();
      }
    }

    private Request translate(RecordedRequest recorded) {
      Headers headers = Headers.of();
      for (int i = 0; i < recorded.getHeaders().size(); i++) {
        String name = recorded.getHeaders().name(i);
        if (!name.startsWith(":")) {
          headers = headers.plus(name, recorded.getHeaders().value(i));
        }
      }
      return Request.of(recorded.getMethod(), url(recorded.getPath()))
          .withHeaders(headers)
          .withBody(Body.of(recorded.getBody().readByteArray()));
    }
  }
}
