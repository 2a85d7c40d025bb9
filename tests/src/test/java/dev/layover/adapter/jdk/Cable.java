package dev.layover.adapter.jdk;

import dev.layover.support.Api;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;

/** Carries connections to an {@link Api}, and can lose them without a word to either end. */
final class Cable implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();
  private final Set<Socket> lost = ConcurrentHashMap.newKeySet();
  private final AtomicInteger swallowed = new AtomicInteger();
  private final URI target;
  private volatile boolean pulled;

  Cable(Api api) throws IOException {
    target = URI.create(api.origin());
    var unused = threads.submit(this::accept);
  }

  String url(String path) {
    return target.getScheme() + "://127.0.0.1:" + listener.getLocalPort() + path;
  }

  /** From now on, nothing passes. */
  void pull() {
    pulled = true;
    lost.addAll(sockets);
  }

  /** Lets new connections work. The old ones stay open and dead. */
  void plugIn() {
    pulled = false;
  }

  /** Returns how many connections have had bytes vanish. */
  int swallowed() {
    return swallowed.get();
  }

  /** Closes every connection properly, as a server does with idle ones. */
  void hangUp() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  private Void accept() throws IOException {
    while (true) {
      Socket near = listener.accept();
      Socket far = new Socket(target.getHost(), target.getPort());
      for (Socket socket : List.of(near, far)) {
        socket.setTcpNoDelay(true);
        sockets.add(socket);
        if (pulled) {
          lost.add(socket);
        }
      }
      var unused =
          List.of(threads.submit(() -> carry(near, far)), threads.submit(() -> carry(far, near)));
    }
  }

  private Void carry(Socket from, Socket to) throws IOException {
    byte[] chunk = new byte[16 * 1024];
    for (int count; (count = from.getInputStream().read(chunk)) >= 0; ) {
      if (lost.contains(from)) {
        swallowed.incrementAndGet();
        return null;
      }
      to.getOutputStream().write(chunk, 0, count);
    }
    if (!lost.contains(from)) {
      to.close();
    }
    return null;
  }

  @Override
  public void close() throws IOException {
    listener.close();
    hangUp();
    threads.shutdownNow();
  }
}
