package dev.layover.jdk.internal.client;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.net.InetAddress;
import java.net.http.HttpClient;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The methods that the client gained after Java 17. Where they are missing, most do nothing. */
public final class NewerJava {
  private static final @Nullable MethodHandle SHUTDOWN =
      find(HttpClient.class, "shutdown", void.class);
  private static final @Nullable MethodHandle SHUTDOWN_NOW =
      find(HttpClient.class, "shutdownNow", void.class);
  private static final @Nullable MethodHandle CLOSE = find(HttpClient.class, "close", void.class);
  private static final @Nullable MethodHandle IS_TERMINATED =
      find(HttpClient.class, "isTerminated", boolean.class);
  private static final @Nullable MethodHandle AWAIT_TERMINATION =
      find(HttpClient.class, "awaitTermination", boolean.class, Duration.class);

  private static final @Nullable MethodHandle LOCAL_ADDRESS =
      find(HttpClient.Builder.class, "localAddress", HttpClient.Builder.class, InetAddress.class);
  private static final @Nullable MethodHandle CONNECTION_LABEL =
      find(HttpResponse.class, "connectionLabel", Optional.class);

  private NewerJava() {}

  private static @Nullable MethodHandle find(
      Class<?> owner, String name, Class<?> result, Class<?>... parameters) {
    try {
      return MethodHandles.publicLookup()
          .findVirtual(owner, name, MethodType.methodType(result, parameters));
    } catch (ReflectiveOperationException absent) {
      return null;
    }
  }

  static boolean hasLifecycle() {
    return SHUTDOWN != null;
  }

  static void shutdown(HttpClient client) {
    run(SHUTDOWN, client);
  }

  static void shutdownNow(HttpClient client) {
    run(SHUTDOWN_NOW, client);
  }

  /**
   * Returns what ends a client that this thread has just made. Before Java 21 that is an interrupt
   * of its selector's thread, or else a long outage would pile copies up until the next collection.
   */
  public static Runnable stopperOf(HttpClient client) {
    if (hasLifecycle()) {
      return () -> shutdownNow(client);
    }
    String id = client.toString().replaceAll(".*\\((\\d+)\\)", "$1");
    Thread[] threads = new Thread[Thread.activeCount() * 2];
    for (int i = Thread.enumerate(threads) - 1; i >= 0; i--) {
      if (threads[i].getName().equals("HttpClient-" + id + "-SelectorManager")) {
        return threads[i]::interrupt;
      }
    }
    return () -> {};
  }

  static void close(HttpClient client) {
    run(CLOSE, client);
  }

  static boolean isTerminated(HttpClient client) {
    try {
      return IS_TERMINATED != null && (boolean) IS_TERMINATED.invokeExact(client);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  static boolean awaitTermination(HttpClient client, Duration wait) throws InterruptedException {
    try {
      return AWAIT_TERMINATION == null || (boolean) AWAIT_TERMINATION.invokeExact(client, wait);
    } catch (InterruptedException e) {
      throw e;
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  public static void localAddress(HttpClient.Builder builder, @Nullable InetAddress address) {
    if (LOCAL_ADDRESS == null) {
      throw new UnsupportedOperationException("localAddress needs Java 19 or later");
    }
    try {
      HttpClient.Builder unused = (HttpClient.Builder) LOCAL_ADDRESS.invokeExact(builder, address);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  @SuppressWarnings("unchecked") // That is the method's type.
  public static Optional<String> connectionLabel(HttpResponse<?> response) {
    try {
      return CONNECTION_LABEL == null
          ? Optional.empty()
          : (Optional<String>) CONNECTION_LABEL.invokeExact(response);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  private static void run(@Nullable MethodHandle method, HttpClient client) {
    try {
      if (method != null) {
        method.invokeExact(client);
      }
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  private static RuntimeException unchecked(Throwable e) {
    if (e instanceof Error error) {
      throw error;
    }
    return e instanceof RuntimeException fault ? fault : new IllegalStateException(e);
  }
}
