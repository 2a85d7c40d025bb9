package dev.layover.cli.proxy.forward;

import static java.util.Objects.requireNonNull;

import dev.layover.Layover;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.cli.proxy.server.HopByHop;
import dev.layover.okhttp.LayoverInterceptor;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.TimeUnit;
import okhttp3.Connection;
import okhttp3.ConnectionPool;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Protocol;
import okhttp3.Request;
import okhttp3.Response;
import org.slf4j.LoggerFactory;

/** The client of the proxy and of drain: an OkHttp that adds, follows and decodes nothing. */
public final class UpstreamClient {
  /** The name under which the proxy's writes are stored, which sets them apart from all others. */
  public static final String PROXY_CLIENT = "proxy";

  private static final int IDLE_CONNECTIONS = 16;
  private static final int EVENT_STREAM_SILENCE_MINUTES = 60;

  // OkHttp fills these in when they are missing, and then unzips the answer. A stand-in prevents
  // it.
  private static final List<String> FILLED_IN = List.of("Accept-Encoding", "User-Agent");
  private static final String STAND_IN = "layover-absent";

  private final boolean preserveHost;
  private final Set<Connection> used =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

  private static final class ClosedWhileIdle extends SocketException {
    ClosedWhileIdle() {
      super("The server closed an idle connection");
    }
  }

  private UpstreamClient(boolean preserveHost) {
    this.preserveHost = preserveHost;
  }

  public static OkHttpClient install(Layover layover, String name, ProxyConfig config) {
    UpstreamClient upstream = new UpstreamClient(config.preservesHost());
    return LayoverInterceptor.install(
        layover,
        name,
        new OkHttpClient.Builder()
            .followRedirects(false)
            .connectTimeout(config.connectTimeout())
            .readTimeout(config.readTimeout())
            .writeTimeout(config.readTimeout())
            .connectionPool(new ConnectionPool(IDLE_CONNECTIONS, 1, TimeUnit.MINUTES))
            .addInterceptor(UpstreamClient::send)
            .addNetworkInterceptor(upstream::onWire));
  }

  /** Tells a Layover what it must know of this client. */
  public static void prepare(Layover.Builder builder) {
    builder.clientAddsNoCredentials(PROXY_CLIENT);
    // Only Layover reads the answer to a replay, for ids and conflicts, so it must not be zipped.
    builder.beforeSend(
        (write, request) -> request.withHeaders(request.headers().without("Accept-Encoding")));
  }

  private static Response send(Interceptor.Chain chain) throws IOException {
    Request.Builder request = chain.request().newBuilder();
    for (String name : FILLED_IN) {
      if (chain.request().header(name) == null) {
        request.header(name, STAND_IN);
      }
    }
    Interceptor.Chain timed =
        HopByHop.members(chain.request().headers(), "Accept").contains("text/event-stream")
            ? chain.withReadTimeout(EVENT_STREAM_SILENCE_MINUTES, TimeUnit.MINUTES)
            : chain;
    for (int closed = 0; ; closed++) {
      try {
        return timed.proceed(request.build());
      } catch (ClosedWhileIdle e) {
        if (closed == IDLE_CONNECTIONS) {
          throw e;
        }
      }
    }
  }

  private Response onWire(Interceptor.Chain chain) throws IOException {
    Connection connection = requireNonNull(chain.connection());
    boolean reused = !used.add(connection);
    if (reused && chain.request().body() != null && connection.protocol() == Protocol.HTTP_1_1) {
      checkStillOpen(connection.socket());
    }
    Request.Builder request = chain.request().newBuilder();
    for (String name : FILLED_IN) {
      if (STAND_IN.equals(chain.request().header(name))) {
        request.removeHeader(name);
      }
    }
    String callersHost = chain.request().header("X-Forwarded-Host");
    if (preserveHost && callersHost != null) {
      request.header("Host", callersHost);
    }
    Response answer = chain.proceed(request.build());
    return answer
        .newBuilder()
        .headers(Links.asUpstreams(answer.headers(), chain.request()))
        .build();
  }

  // A write is never repeated blindly, so one put on a dead connection would be queued or fail
  // although the server is up. OkHttp looks for itself only after ten idle seconds.
  private static void checkStillOpen(Socket socket) throws IOException {
    int timeout = socket.getSoTimeout();
    try {
      socket.setSoTimeout(1);
      // An idle connection has nothing to say: any byte, like the end, makes it useless.
      socket.getInputStream().read();
    } catch (SocketTimeoutException stillOpen) {
      socket.setSoTimeout(timeout);
      return;
    } catch (IOException reset) {
      LoggerFactory.getLogger(UpstreamClient.class).debug("An idle connection was reset", reset);
    }
    socket.close();
    throw new ClosedWhileIdle();
  }
}
