package dev.layover.simulation;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.spi.SendFailure;
import dev.layover.spi.SendFailure.Kind;
import dev.layover.spi.Transmission;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/** One request that a client has handed to the {@link ModelNetwork}. */
final class Trip implements Transmission {
  final Request request;

  /** Whose credentials the client put on it. */
  final String user;

  /** Whether the client was told not to repeat it. */
  final boolean once;

  final CompletableFuture<Boolean> ended = new CompletableFuture<>();

  /** Whether it has had a connection, after which its client cannot say that it did not arrive. */
  boolean left;

  boolean resent;
  private Response answer;
  private Kind failure;

  Trip(Request request, String user, boolean once) {
    this.request = request;
    this.user = user;
    this.once = once;
  }

  boolean isOver() {
    return ended.isDone();
  }

  void answer(Response response) {
    if (!isOver()) {
      answer = response;
      ended.complete(true);
    }
  }

  void fail(Kind kind) {
    if (!isOver()) {
      failure = left || kind == Kind.CANCELLED ? kind : Kind.NOT_SENT;
      ended.complete(true);
    }
  }

  Response outcome() throws SendFailure {
    if (failure != null) {
      throw new SendFailure(failure, new IOException(failure.name()));
    }
    return answer;
  }

  @Override
  public boolean wasResent() {
    return resent;
  }

  @Override
  public void abort() {
    fail(Kind.UNANSWERED);
  }

  @Override
  public String toString() {
    String operation = request.headers().first("Operation").map(number -> " #" + number).orElse("");
    return request.method()
        + " "
        + request.path()
        + operation
        + " gets "
        + (failure == null ? answer : failure);
  }
}
