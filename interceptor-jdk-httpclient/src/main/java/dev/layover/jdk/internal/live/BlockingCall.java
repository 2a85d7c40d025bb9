package dev.layover.jdk.internal.live;

import dev.layover.http.Response;
import dev.layover.jdk.internal.send.Futures;
import dev.layover.outbox.Outcome;
import dev.layover.spi.Recording;
import dev.layover.spi.Step;
import dev.layover.spi.StepRunner;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.util.concurrent.CompletableFuture;

/** Follows a call's steps on the caller's thread. */
final class BlockingCall<T> extends StepRunner<HttpResponse<T>, InterruptedException> {
  private final LiveCall<T> call;

  BlockingCall(LiveCall<T> call) {
    super(call.attachment);
    this.call = call;
  }

  HttpResponse<T> run() throws IOException, InterruptedException {
    try {
      return run(call.exchange);
    } catch (IOException | InterruptedException | RuntimeException | Error e) {
      call.abandon();
      throw e;
    } finally {
      call.close();
    }
  }

  @Override
  protected void throwIfCancelled() throws IOException, InterruptedException {
    if (Thread.interrupted()) {
      throw new InterruptedException();
    }
    call.throwIfShutDown();
  }

  @Override
  protected HttpResponse<T> serve(Response response) throws IOException, InterruptedException {
    return Futures.await(call.serve(response, Runnable::run));
  }

  @Override
  protected void readBody(Recording into) throws IOException, InterruptedException {
    Futures.await(call.readBody(into));
  }

  @Override
  protected void await(CompletableFuture<?> ready) throws IOException, InterruptedException {
    Futures.await(call.await(ready));
  }

  @Override
  protected Outcome<HttpResponse<T>> forward(Step.Forward forward)
      throws IOException, InterruptedException {
    Forwarding<T> forwarding = new Forwarding<>(call, forward);
    HttpResponse<T> answer;
    try {
      answer = forwarding.send();
    } catch (IOException | InterruptedException | RuntimeException e) {
      Step next = forwarding.afterFailure(e, Thread.currentThread().isInterrupted());
      if (next != null) {
        return Outcome.step(next);
      }
      HttpResponse<T> instead = forwarding.insteadOfFailure();
      if (instead == null) {
        throw e;
      }
      return Outcome.answer(instead);
    }
    Step.Next next = forwarding.afterResponse();
    return next == null ? Outcome.answer(forwarding.relayed(answer)) : Outcome.step(after(next));
  }
}
