package dev.layover.retrofit;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import retrofit2.Response;

/**
 * What came of a write at once: the server answered with success, or Layover queued it. Declare it
 * wherever Retrofit takes the type of a body, and add {@link LayoverCallAdapterFactory}. An error
 * status is reported as for any other type. Immutable.
 *
 * @param <T> the type of the server's answer
 */
public sealed interface WriteResult<T> {
  /**
   * The server has accepted the write.
   *
   * @param <T> the type of its answer
   */
  final class Answered<T> implements WriteResult<T> {
    private final Response<T> response;

    /** Wraps a response. An application needs this only to fake its API. */
    public Answered(Response<T> response) {
      this.response = requireNonNull(response, "response");
    }

    /** Returns the answer with its status and headers. */
    public Response<T> response() {
      return response;
    }

    /** Returns the answer's body, which is null after a 204 or 205. */
    public @Nullable T body() {
      return response.body();
    }

    @Override
    public String toString() {
      return "Answered[" + response.code() + "]";
    }
  }

  /**
   * The write is on disk, and will be sent later.
   *
   * @param <T> the type of the answer that it will get
   */
  final class Queued<T> implements WriteResult<T> {
    private final String id;
    private final Supplier<CompletableFuture<WriteOutcome<T>>> outcome;

    /** Stands for the write with this id. An application needs this only to fake its API. */
    public Queued(String id, Supplier<CompletableFuture<WriteOutcome<T>>> outcome) {
      this.id = requireNonNull(id, "id");
      this.outcome = requireNonNull(outcome, "outcome");
    }

    /** Returns the write's id, by which its outcome can be had after a restart too. */
    public String id() {
      return id;
    }

    /**
     * Returns a new future, which ends as that of {@link dev.layover.outbox.Outbox#outcome} does.
     * Cancelling it leaves the write queued.
     */
    public CompletableFuture<WriteOutcome<T>> outcome() {
      return outcome.get();
    }

    @Override
    public String toString() {
      return "Queued[" + id + "]";
    }
  }
}
