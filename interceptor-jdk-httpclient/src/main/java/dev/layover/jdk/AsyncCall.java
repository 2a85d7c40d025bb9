package dev.layover.jdk;

import dev.layover.http.Response;
import dev.layover.spi.Step;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.PushPromiseHandler;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Follows a call's steps without blocking the caller or the client. Steps run on Layover's threads,
 * and none of those waits for the network.
 */
final class AsyncCall<T> {
  private final LiveCall<T> call;
  private final @Nullable PushPromiseHandler<T> pushHandler;
  private final Executor executor;
  private final CompletableFuture<HttpResponse<T>> result = new Cancellable<>(this::abort);
  private volatile boolean aborted;
  private volatile Runnable abortStep = () -> {};

  AsyncCall(LiveCall<T> call, @Nullable PushPromiseHandler<T> pushHandler) {
    this.call = call;
    this.pushHandler = pushHandler;
    this.executor = call.attachment.executor();
  }

  CompletableFuture<HttpResponse<T>> start() {
    continueWith(call.exchange::start);
    return result;
  }

  private void abort() {
    aborted = true;
    abortStep.run();
  }

  private void onAbort(Runnable action) {
    abortStep = action;
    if (aborted) {
      action.run();
    }
  }

  /** However the future was completed, its caller has stopped waiting, so nothing is queued. */
  private boolean isAbandoned() {
    return aborted || result.isDone();
  }

  private void continueWith(Step.Next next) {
    execute(
        () -> {
          if (isAbandoned()) {
            fail(new CancellationException("Request cancelled"));
          } else {
            follow(call.step(next));
          }
        });
  }

  private void execute(Work work) {
    executor.execute(
        () -> {
          try {
            work.run();
          } catch (IOException | RuntimeException | Error e) {
            fail(e);
          }
        });
  }

  private void follow(Step step) throws IOException {
    if (step instanceof Step.Serve serve) {
      serve(serve.response());
    } else if (step instanceof Step.Forward forward) {
      forward(new Forwarding<>(call, forward));
    } else {
      CompletableFuture<Boolean> ready = new CompletableFuture<>();
      onAbort(
          () -> {
            ready.complete(false);
            call.body.close();
          });
      whenDone(call.prepare(step), () -> ready.complete(true));
      whenDone(ready, () -> continueWith(LiveCall.nextOf(step)));
    }
  }

  private void serve(Response answer) throws IOException {
    // A subscriber that blocks this thread must not also wait for another of the few.
    Thread serving = Thread.currentThread();
    Executor reader =
        task -> {
          if (Thread.currentThread().equals(serving)) {
            task.run();
          } else {
            executor.execute(task);
          }
        };
    CompletableFuture<HttpResponse<T>> served = call.serve(answer, reader);
    onAbort(() -> served.cancel(false));
    whenDone(served, () -> succeed(served.join(), result.defaultExecutor()));
  }

  private void whenDone(CompletableFuture<?> future, Runnable onSuccess) {
    Futures.whenDone(
        future,
        failure -> {
          if (failure == null) {
            onSuccess.run();
          } else {
            fail(failure);
          }
        });
  }

  private void forward(Forwarding<T> forwarding) {
    CompletableFuture<HttpResponse<T>> answer;
    try {
      answer = forwarding.mustHoldBody() ? sendHeld(forwarding) : send(forwarding);
    } catch (RuntimeException e) {
      recover(forwarding, e);
      return;
    }
    Futures.whenDone(
        answer,
        failure -> {
          if (failure != null) {
            recover(forwarding, failure);
            return;
          }
          Step.Next next = forwarding.afterResponse();
          if (next == null) {
            succeed(
                forwarding.relayed(answer.join()),
                forwarding.mustHoldBody() ? result.defaultExecutor() : Runnable::run);
          } else {
            continueWith(next);
          }
        });
  }

  private CompletableFuture<HttpResponse<T>> send(Forwarding<T> forwarding) {
    CompletableFuture<HttpResponse<T>> sent =
        call.delegate.sendAsync(forwarding.request(), forwarding::subscriberFor, pushHandler);
    onAbort(() -> sent.cancel(true));
    return sent;
  }

  @SuppressWarnings("unchecked") // The client only passes the pushed bodies' type through.
  private CompletableFuture<HttpResponse<T>> sendHeld(Forwarding<T> forwarding) {
    CompletableFuture<HttpResponse<HeldBody>> sent =
        call.delegate.sendAsync(
            forwarding.request(),
            info -> new HeldBody(),
            (PushPromiseHandler<HeldBody>) pushHandler);
    onAbort(() -> sent.cancel(true));
    return sent.thenComposeAsync(
        held -> {
          onAbort(held.body()::cancel);
          return forwarding.release(held);
        },
        executor);
  }

  private void recover(Forwarding<T> forwarding, Throwable failure) {
    execute(
        () -> {
          Step next = forwarding.afterFailure(failure, isAbandoned());
          if (next == null) {
            fail(failure);
          } else {
            follow(next);
          }
        });
  }

  /** The caller's own stages run where the client would run them, never on Layover's threads. */
  private void succeed(HttpResponse<T> response, Executor completer) {
    try {
      call.close();
    } finally {
      completer.execute(
          () -> {
            if (!result.complete(response)) {
              call.abandon();
            }
          });
    }
  }

  private void fail(Throwable failure) {
    try {
      call.abandon();
      call.close();
    } finally {
      result
          .defaultExecutor()
          .execute(() -> result.completeExceptionally(new CompletionException(failure)));
    }
  }

  private interface Work {
    void run() throws IOException;
  }

  /** As with the client's own futures, {@code cancel(true)} on a derived one aborts the call. */
  private static final class Cancellable<V> extends CompletableFuture<V> {
    private final Runnable abort;

    Cancellable(Runnable abort) {
      this.abort = abort;
    }

    @Override
    public <U> CompletableFuture<U> newIncompleteFuture() {
      return new Cancellable<>(abort);
    }

    @Override
    public boolean cancel(boolean mayInterruptIfRunning) {
      boolean cancelled = super.cancel(mayInterruptIfRunning);
      if (cancelled && mayInterruptIfRunning) {
        abort.run();
      }
      return cancelled;
    }
  }
}
