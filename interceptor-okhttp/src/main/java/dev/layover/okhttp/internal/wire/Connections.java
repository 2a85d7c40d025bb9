package dev.layover.okhttp.internal.wire;

import java.io.IOException;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.TimeUnit;
import okhttp3.Connection;
import okhttp3.ConnectionPool;
import okhttp3.Handshake;
import okhttp3.HttpUrl;
import okhttp3.Protocol;
import org.jspecify.annotations.Nullable;

/** The pooled connections that calls have used, and whether they can be trusted with another. */
final class Connections {
  // No server's keep-alive is this short, and a look costs a millisecond.
  private static final long SURELY_OPEN_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long JUST_LOOKED_UP_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final int MAX_HANDSHAKES = 64;

  // Guarded by itself. An entry goes when the pool lets go of its connection.
  private final Map<Connection, Use> used = new WeakHashMap<>();
  // Guarded by that too: the latest with each server, oldest first.
  private final Map<String, Handshake> handshakes = new LinkedHashMap<>();

  private static final class Use {
    String origin = "";
    long atNanos = System.nanoTime() - SURELY_OPEN_NANOS;
    boolean distrusted;
  }

  /** How hard to look before a request goes out. OkHttp itself looks only after 10 idle seconds. */
  enum Check {
    NONE,
    IF_IDLE,
    ALWAYS
  }

  /** Returns whether a request for {@code origin} may go on this connection, or retires it. */
  boolean admit(Connection connection, String origin, Check check) {
    boolean distrusted;
    boolean idle;
    synchronized (used) {
      Use use = used.computeIfAbsent(connection, this::firstUse);
      long now = System.nanoTime();
      distrusted = use.distrusted;
      idle = now - use.atNanos >= SURELY_OPEN_NANOS;
      use.origin = origin;
      use.atNanos = now;
    }
    boolean look = check == Check.ALWAYS || (check == Check.IF_IDLE && idle);
    if (!distrusted && !(look && isClosedByPeer(connection))) {
      return true;
    }
    if (!OkHttpInternals.retire(connection)) {
      cut(connection);
    }
    return false;
  }

  private Use firstUse(Connection connection) {
    Handshake handshake = connection.handshake();
    if (handshake != null) {
      String server = serverOf(connection.route().address().url());
      handshakes.remove(server);
      handshakes.put(server, handshake);
      if (handshakes.size() > MAX_HANDSHAKES) {
        handshakes.remove(handshakes.keySet().iterator().next());
      }
    }
    return new Use();
  }

  @Nullable Handshake latestHandshake(HttpUrl url) {
    synchronized (used) {
      return handshakes.get(serverOf(url));
    }
  }

  private static String serverOf(HttpUrl url) {
    return url.host() + ':' + url.port();
  }

  /** Returns whether a request for {@code origin} will probably need no lookup. */
  boolean areWarm(String origin, ConnectionPool pool) {
    boolean pooled = pool.connectionCount() > 0; // The probe has a pool of its own.
    synchronized (used) {
      for (Map.Entry<Connection, Use> entry : used.entrySet()) {
        Use use = entry.getValue();
        if (use.origin.equals(origin)
            && !use.distrusted
            && (entry.getKey().socket().isClosed()
                ? System.nanoTime() - use.atNanos < JUST_LOOKED_UP_NANOS
                : pooled)) {
          return true;
        }
      }
      return false;
    }
  }

  void distrust(String origin) {
    List<Connection> suspects = new ArrayList<>();
    synchronized (used) {
      used.forEach(
          (connection, use) -> {
            if (use.origin.equals(origin) && !use.distrusted) {
              use.distrusted = true;
              suspects.add(connection);
            }
          });
    }
    suspects.forEach(OkHttpInternals::retire);
  }

  /** An HTTP/2 connection has a reader of its own, so OkHttp knows already. */
  private static boolean isClosedByPeer(Connection connection) {
    if (isMultiplexed(connection)) {
      return false;
    }
    Socket socket = connection.socket();
    try {
      int timeout = socket.getSoTimeout();
      socket.setSoTimeout(1);
      try {
        // What a server says unasked, such as a 408, is its last word.
        socket.getInputStream().read();
        return true;
      } finally {
        socket.setSoTimeout(timeout);
      }
    } catch (SocketTimeoutException quiet) {
      return false;
    } catch (IOException reset) {
      return true;
    }
  }

  /** Returns whether the server has sent something on an HTTP/1 connection. */
  static boolean hasUnread(Connection connection) {
    try {
      return !isMultiplexed(connection) && connection.socket().getInputStream().available() > 0;
    } catch (IOException closed) {
      return false;
    }
  }

  private static boolean isMultiplexed(Connection connection) {
    return connection.protocol() != Protocol.HTTP_1_1 && connection.protocol() != Protocol.HTTP_1_0;
  }

  /** Closes a connection at once, whatever is stuck on it. */
  static void cut(Connection connection) {
    if (!OkHttpInternals.cut(connection)) {
      try (Socket socket = connection.socket()) {
        // Otherwise TLS waits for a blocked writer, in order to say goodbye.
        socket.setSoLinger(true, 0);
      } catch (IOException alreadyClosed) {
        // Which is all that was wanted.
      }
    }
  }
}
