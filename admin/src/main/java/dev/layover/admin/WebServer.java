package dev.layover.admin;

import static java.util.Objects.requireNonNull;

import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** The JDK's HTTP server, with daemon threads that are all gone after a close. */
final class WebServer {

  private static final int MAX_WORKERS = 32;
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  // HttpServer makes threads of its own, and a group is the only way to learn which.
  private static final ThreadGroup JDK_THREADS = new ThreadGroup("layover-dashboard");
  private static final Object STARTING = new Object();

  private final ThreadGroup callersGroup = Thread.currentThread().getThreadGroup();
  private final Set<Thread> threads = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean closed = new AtomicBoolean();
  private final ExecutorService workers =
      new ThreadPoolExecutor(
          0, MAX_WORKERS, 30, TimeUnit.SECONDS, new SynchronousQueue<>(), this::newThread);
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(this::newThread);
  private final HttpServer http;

  WebServer(
      InetSocketAddress address, @Nullable SSLContext tls, HttpHandler handler, Strangers strangers)
      throws IOException {
    FutureTask<HttpServer> listening =
        new FutureTask<>(() -> listen(address, tls, handler, strangers));
    // The server's threads inherit their group and daemon status from the one that starts it.
    Thread starter = new Thread(JDK_THREADS, listening, "layover-dashboard-start");
    starter.setDaemon(true);
    synchronized (STARTING) {
      Set<Thread> others = jdkThreads();
      starter.start();
      http = await(listening, address);
      threads.addAll(jdkThreads());
      threads.removeAll(others);
    }
    repeat(Duration.ofSeconds(1), strangers::dismissOverdue);
  }

  private HttpServer listen(
      InetSocketAddress address, @Nullable SSLContext tls, HttpHandler handler, Strangers strangers)
      throws IOException {
    HttpServer server = tls == null ? HttpServer.create(address, 0) : secure(address, tls);
    server.createContext("/", handler);
    server.setExecutor(exchange -> workers.execute(() -> strangers.serve(exchange)));
    server.start();
    return server;
  }

  private static HttpServer secure(InetSocketAddress address, SSLContext tls) throws IOException {
    HttpsServer server = HttpsServer.create(address, 0);
    server.setHttpsConfigurator(new HttpsConfigurator(tls));
    return server;
  }

  // Giving up at an interrupt would leave a server that nobody can close.
  private static HttpServer await(Future<HttpServer> listening, InetSocketAddress address)
      throws IOException {
    boolean interrupted = false;
    try {
      while (true) {
        try {
          return listening.get();
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
    } catch (ExecutionException e) {
      Throwable cause = requireNonNull(e.getCause());
      throw new IOException(
          "The dashboard cannot listen on "
              + host(address.getAddress())
              + ":"
              + address.getPort()
              + ": "
              + cause.getMessage(),
          e);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static Set<Thread> jdkThreads() {
    Thread[] found = new Thread[JDK_THREADS.activeCount() + 8];
    return Set.of(Arrays.copyOf(found, JDK_THREADS.enumerate(found)));
  }

  private Thread newThread(Runnable task) {
    threads.removeIf(thread -> thread.getState() == Thread.State.TERMINATED);
    Thread thread = new Thread(callersGroup, task, "layover-dashboard");
    thread.setDaemon(true);
    threads.add(thread);
    return thread;
  }

  /** Returns an origin at which this machine reaches the server. */
  String origin() {
    InetAddress bound = http.getAddress().getAddress();
    return (http instanceof HttpsServer ? "https://" : "http://")
        + (bound.isAnyLocalAddress() ? "127.0.0.1" : host(bound))
        + ":"
        + http.getAddress().getPort();
  }

  /** Returns an address as a URL has it. */
  static String host(InetAddress address) {
    String text = address.getHostAddress().replaceFirst("%.*", "");
    return text.contains(":") ? "[" + text.replace("0:0:0:0:0:0:0:", "::") + "]" : text;
  }

  /** Runs a task, which must not throw, now and at this interval until the close. */
  void repeat(Duration interval, Runnable task) {
    var unused = timer.scheduleWithFixedDelay(task, 0, interval.toMillis(), TimeUnit.MILLISECONDS);
  }

  void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    // An interrupted caller would not wait for the port to be freed.
    boolean interrupted = Thread.interrupted();
    http.stop(0);
    workers.shutdown();
    timer.shutdown();
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    try {
      for (Thread thread : threads) {
        TimeUnit.NANOSECONDS.timedJoin(thread, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      interrupted = true;
    }
    workers.shutdownNow();
    timer.shutdownNow();
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
