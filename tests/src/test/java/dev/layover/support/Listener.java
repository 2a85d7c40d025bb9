package dev.layover.support;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import javax.net.ServerSocketFactory;

/** A server socket whose connections have no Nagle delay, and can be cut at a known moment. */
final class Listener extends ServerSocket {
  private static final int BACKLOG = 512;

  private final Object accepting = new Object();
  private final CountDownLatch stopped = new CountDownLatch(1);
  private final Map<Socket, CountDownLatch> connections = new ConcurrentHashMap<>();

  Listener() throws IOException {}

  ServerSocketFactory asFactory() {
    return new ServerSocketFactory() {
      @Override
      public ServerSocket createServerSocket() {
        return Listener.this;
      }

      @Override
      public ServerSocket createServerSocket(int port) {
        throw new UnsupportedOperationException();
      }

      @Override
      public ServerSocket createServerSocket(int port, int backlog) {
        throw new UnsupportedOperationException();
      }

      @Override
      public ServerSocket createServerSocket(int port, int backlog, InetAddress address) {
        throw new UnsupportedOperationException();
      }
    };
  }

  @Override
  public void bind(SocketAddress address, int backlog) throws IOException {
    setReuseAddress(true);
    super.bind(address, BACKLOG);
  }

  @Override
  public Socket accept() throws IOException {
    CountDownLatch closed = new CountDownLatch(1);
    Socket socket =
        new Socket() {
          @Override
          public synchronized void close() throws IOException {
            super.close();
            connections.remove(this);
            closed.countDown();
          }
        };
    synchronized (accepting) {
      implAccept(socket);
      socket.setTcpNoDelay(true);
      connections.put(socket, closed);
    }
    return socket;
  }

  /** Ends each connection, and waits for its client to hang up and so drop it from its pool. */
  void hangUp(Duration patience) throws InterruptedException {
    for (Socket socket : List.copyOf(connections.keySet())) {
      try {
        socket.shutdownOutput();
      } catch (IOException expectedIfClosed) {
        connections.remove(socket);
      }
    }
    long deadline = System.nanoTime() + patience.toNanos();
    for (CountDownLatch closed : connections.values()) {
      if (!closed.await(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
        return;
      }
    }
  }

  @Override
  public void close() throws IOException {
    super.close();
    // The port is free only once the thread in accept() has left it.
    synchronized (accepting) {
      cutConnections();
    }
    stopped.countDown();
  }

  void awaitClose() throws InterruptedException {
    stopped.await();
  }

  void cutConnections() {
    try {
      for (Socket socket : connections.keySet()) {
        socket.close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
