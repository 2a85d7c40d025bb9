package dev.layover.jdk.internal.send;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Small operations on futures. */
public final class Futures {
  private Futures() {}

  /** Runs {@code action}, which must not throw, with the failure, or with null on success. */
  public static void whenDone(CompletableFuture<?> future, Consumer<@Nullable Throwable> action) {
    var unused =
        future.whenComplete(
            (value, failure) -> action.accept(failure == null ? null : unwrap(failure)));
  }

  public static Throwable unwrap(Throwable failure) {
    Throwable cause = failure.getCause();
    boolean wrapper =
        failure instanceof CompletionException || failure instanceof ExecutionException;
    return wrapper && cause != null ? cause : failure;
  }

  /** Waits, and reports a failure the way {@code HttpClient.send} reports that of a body. */
  public static <T> T await(CompletableFuture<T> future) throws IOException, InterruptedException {
    try {
      return future.get();
    } catch (ExecutionException e) {
      Throwable cause = unwrap(e);
      if (cause instanceof IllegalArgumentException) {
        throw new IllegalArgumentException(cause.getMessage(), cause);
      }
      if (cause instanceof java.net.http.HttpTimeoutException timeout) {
        throw timeout;
      }
      throw new IOException(cause.getMessage(), cause);
    }
  }
}
