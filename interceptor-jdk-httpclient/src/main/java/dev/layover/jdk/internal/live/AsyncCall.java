package dev.layover.jdk.internal.live;

import dev.layover.http.Response;
import dev.layover.jdk.internal.send.Futures;
import dev.layover.spi.Step;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.PushPromiseHandler;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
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
    } else if (step instanceof Step.ReadBody read) {
      waitFor(() -> call.readBody(read.into()), read.next());
    } else {
      Step.Await await = (Step.Await) step;
      waitFor(() -> call.await(await.ready()), await.next());
    }
  }

  private void waitFor(Supplier<CompletableFuture<?>> work, Step.Next next) {
    CompletableFuture<Boolean> ready = new CompletableFuture<>();
    onAbort(
        () -> {
          ready.complete(false);
          call.body.close();
        });
    whenDone(work.get(), () -> ready.complete(true));
    whenDone(ready, () -> continueWith(next));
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
    onAbort(forwarding::drop);
    CompletableFuture<HttpResponse<T>> answer = forwarding.sendAsync(pushHandler);
    Futures.whenDone(
        result,
        any -> {
          if (!answer.isDone()) {
            execute(() -> leave(forwarding));
          }
        });
    Futures.whenDone(
        answer,
        failure -> {
          if (failure != null) {
            execute(() -> recover(forwarding, failure));
            return;
          }
          Step.Next next = forwarding.afterResponse();
          if (next == null && forwarding.mayBeStored()) {
            execute(() -> succeed(forwarding.relayed(answer.join()), result.defaultExecutor()));
          } else if (next == null) {
            succeed(
                forwarding.relayed(answer.join()),
                forwarding.holdsBody() ? result.defaultExecutor() : Runnable::run);
          } else {
            continueWith(next);
          }
        });
  }

  private void leave(Forwarding<T> forwarding) {
    if (forwarding.detach()) {
      call.close();
    }
  }

  private void recover(Forwarding<T> forwarding, Throwable failure) throws IOException {
    Step next = forwarding.afterFailure(failure, isAbandoned());
    HttpResponse<T> instead = forwarding.insteadOfFailure();
    if (next != null) {
      follow(next);
    } else if (instead != null) {
      succeed(instead, result.defaultExecutor());
    } else {
      fail(failure);
    }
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
