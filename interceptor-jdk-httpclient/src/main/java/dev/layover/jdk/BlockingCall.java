package dev.layover.jdk;

import static java.util.Objects.requireNonNull;

import dev.layover.spi.Attachment;
import dev.layover.spi.Step;
import java.io.IOException;
import java.net.http.HttpResponse;
import org.jspecify.annotations.Nullable;

/** Follows a call's steps on the caller's thread. */
final class BlockingCall<T> {
  private final LiveCall<T> call;
  private @Nullable HttpResponse<T> response;

  BlockingCall(LiveCall<T> call) {
    this.call = call;
  }

  HttpResponse<T> run() throws IOException, InterruptedException {
    try {
      Step step = after(call.exchange::start);
      while (step != null) {
        step = follow(step);
      }
      return requireNonNull(response);
    } finally {
      if (response == null) {
        call.abandon();
      }
      call.close();
    }
  }

  /** Returns the following step, or null once there is a {@link #response}. */
  private @Nullable Step follow(Step step) throws IOException, InterruptedException {
    if (step instanceof Step.Serve serve) {
      response = Futures.await(call.serve(serve.response(), Runnable::run));
      return null;
    }
    if (step instanceof Step.Forward forward) {
      return forward(new Forwarding<>(call, forward));
    }
    Futures.await(call.prepare(step));
    return after(LiveCall.nextOf(step));
  }

  private Step after(Step.Next next) throws IOException, InterruptedException {
    if (Thread.interrupted()) {
      throw new InterruptedException();
    }
    return call.step(next);
  }

  private @Nullable Step forward(Forwarding<T> forwarding)
      throws IOException, InterruptedException {
    HttpResponse<T> answer;
    try {
      answer = send(forwarding);
    } catch (IOException | InterruptedException | RuntimeException e) {
      Step next = forwarding.afterFailure(e, Thread.currentThread().isInterrupted());
      if (next == null) {
        throw e;
      }
      return next;
    }
    Step.Next next = forwarding.afterResponse();
    if (next != null) {
      return after(next);
    }
    response = forwarding.relayed(answer);
    return null;
  }

  private HttpResponse<T> send(Forwarding<T> forwarding) throws IOException, InterruptedException {
    try (Attachment.Scope inside = call.attachment.enterCall()) {
      if (!forwarding.mustHoldBody()) {
        return call.delegate.send(forwarding.request(), forwarding::subscriberFor);
      }
      var held = call.delegate.send(forwarding.request(), info -> new HeldBody());
      return Futures.await(forwarding.release(held));
    }
  }
}
