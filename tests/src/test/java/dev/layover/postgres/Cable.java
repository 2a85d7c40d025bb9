package dev.layover.postgres;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import javax.sql.DataSource;

/** A loopback relay to the test database, which a test can cut or silence. */
final class Cable implements AutoCloseable {
  private final TestDatabase database;
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private final Set<Socket> silenced = ConcurrentHashMap.newKeySet();
  private final Set<Socket> losingAnswer = ConcurrentHashMap.newKeySet();
  private final AtomicReference<String> fatalText = new AtomicReference<>();
  private volatile boolean cut;

  Cable(TestDatabase database) throws IOException {
    this.database = database;
    start(this::accept);
  }

  DataSource dataSource() {
    return TestDatabase.dataSource(database.jdbcUrl(listener.getLocalPort()));
  }

  /** Breaks every connection, and new ones until {@link #mend}. */
  synchronized void cut() {
    cut = true;
    sockets.forEach(this::close);
  }

  void mend() {
    cut = false;
  }

  /** Stops reading from the present connections, and leaves them open. */
  void silence() {
    silenced.addAll(sockets);
  }

  /** Lets the next request with this text through, and hangs up in place of its answer. */
  void loseAnswerTo(String text) {
    fatalText.set(text);
  }

  boolean hasLostAnswer() {
    return !losingAnswer.isEmpty();
  }

  private void accept() {
    while (!listener.isClosed()) {
      try {
        relay(listener.accept());
      } catch (IOException expectedOnceClosed) {
        // The loop's condition decides.
      }
    }
  }

  private synchronized void relay(Socket client) throws IOException {
    if (cut) {
      client.close();
      return;
    }
    sockets.add(client);
    Socket server = new Socket(InetAddress.getLoopbackAddress(), database.port());
    sockets.add(server);
    start(() -> pump(client, server));
    start(() -> pump(server, client));
  }

  private void pump(Socket from, Socket to) {
    byte[] buffer = new byte[16384];
    try {
      to.setTcpNoDelay(true);
      for (int count; (count = from.getInputStream().read(buffer)) > 0; ) {
        if (silenced.contains(from)) {
          return;
        }
        if (losingAnswer.contains(from)) {
          break;
        }
        String text = fatalText.get();
        if (text != null
            && new String(buffer, 0, count, ISO_8859_1).contains(text)
            && fatalText.compareAndSet(text, null)) {
          losingAnswer.add(to);
        }
        to.getOutputStream().write(buffer, 0, count);
      }
    } catch (IOException expectedOnceCut) {
      // Both ends are closed below.
    }
    close(from);
    close(to);
  }

  private static void start(Runnable work) {
    Thread thread = new Thread(work, "cable");
    thread.setDaemon(true);
    thread.start();
  }

  private void close(Socket socket) {
    try {
      sockets.remove(socket);
      socket.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    cut();
  }
}
