package dev.layover.cli.proxy.server;

import dev.layover.cli.exit.CommandFailure;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The proxy's listening socket, and the connections that it has accepted. */
public final class ProxyServer implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(ProxyServer.class);
  static final int MAX_CONNECTIONS = 512;
  private static final int MAX_TURNED_AWAY = 32;
  private static final Duration PATIENCE = Duration.ofSeconds(5);

  private final ServerSocket listener;
  private final @Nullable SSLContext tls;
  private final Set<CallerConnection> admitted = ConcurrentHashMap.newKeySet();
  private final Set<CallerConnection> turnedAway = ConcurrentHashMap.newKeySet();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(DaemonThreads.named("layover-proxy"));

  /** Takes the port, so that a clash shows before anything else is opened. */
  public ProxyServer(InetAddress address, int port, @Nullable SSLContext tls) throws IOException {
    this.tls = tls;
    try {
      listener = new ServerSocket(port, MAX_CONNECTIONS, address);
    } catch (SocketException e) {
      throw new IOException(
          "Cannot listen on port "
              + port
              + " at "
              + address.getHostAddress()
              + ": "
              + CommandFailure.describe(e),
          e);
    }
  }

  public int port() {
    return listener.getLocalPort();
  }

  public void start(RequestHandler handler) {
    threads.execute(
        () -> {
          while (!listener.isClosed()) {
            accept(handler);
          }
        });
  }

  private void accept(RequestHandler handler) {
    try {
      serve(listener.accept(), handler);
    } catch (IOException | OutOfMemoryError e) {
      if (!listener.isClosed()) {
        LOG.warn("Could not accept a connection: {}", CommandFailure.describe(e));
        // The usual cause, too many open files or threads, takes a while to pass.
        LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(1));
      }
    }
  }

  private synchronized void serve(Socket socket, RequestHandler handler) {
    boolean hasRoom = makeRoom(admitted, MAX_CONNECTIONS);
    CallerConnection connection = new CallerConnection(socket, tls, handler, hasRoom);
    if (listener.isClosed() || !(hasRoom || makeRoom(turnedAway, MAX_TURNED_AWAY))) {
      connection.abort();
      return;
    }
    Set<CallerConnection> group = hasRoom ? admitted : turnedAway;
    group.add(connection);
    try {
      threads.execute(
          () -> {
            try {
              connection.serve();
            } finally {
              group.remove(connection);
            }
          });
    } catch (OutOfMemoryError noThread) {
      group.remove(connection);
      connection.abort();
      throw noThread;
    }
  }

  /** Ends the connection that has been idle longest if need be, and never a busy one. */
  private static boolean makeRoom(Set<CallerConnection> group, int limit) {
    while (group.size() >= limit) {
      CallerConnection oldest = null;
      long longest = -1;
      long now = System.nanoTime();
      for (CallerConnection connection : group) {
        long idle = connection.idleNanosAt(now);
        if (idle > longest) {
          oldest = connection;
          longest = idle;
        }
      }
      if (oldest == null) {
        return false;
      }
      if (oldest.stopIfIdle()) {
        group.remove(oldest);
      }
    }
    return true;
  }

  /** Takes no more requests, and gives those under way a few seconds to finish. */
  @Override
  public void close() throws IOException {
    synchronized (this) {
      if (listener.isClosed()) {
        return;
      }
      listener.close();
      admitted.forEach(CallerConnection::stop);
      turnedAway.forEach(CallerConnection::abort);
      threads.shutdown();
    }
    try {
      if (!threads.awaitTermination(PATIENCE.toMillis(), TimeUnit.MILLISECONDS)) {
        admitted.forEach(CallerConnection::abort);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
