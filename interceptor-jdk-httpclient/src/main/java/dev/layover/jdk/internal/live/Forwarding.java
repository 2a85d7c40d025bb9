package dev.layover.jdk.internal.live;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.jdk.internal.client.Pools.Manner;
import dev.layover.jdk.internal.send.Details;
import dev.layover.jdk.internal.send.Futures;
import dev.layover.jdk.internal.send.Hops;
import dev.layover.jdk.internal.send.Messages;
import dev.layover.jdk.internal.send.RelayedBody;
import dev.layover.jdk.internal.send.Send;
import dev.layover.jdk.internal.send.StoredBody;
import dev.layover.jdk.internal.send.SyntheticResponse;
import dev.layover.spi.Attachment;
import dev.layover.spi.BodySink;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.SendFailure.Kind;
import dev.layover.spi.Step;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandler;
import java.net.http.HttpResponse.BodySubscriber;
import java.net.http.HttpResponse.PushPromiseHandler;
import java.net.http.HttpResponse.ResponseInfo;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One {@link Step.Forward}: gives the request to the client, and the outcome to the observer. */
final class Forwarding<T> {
  private final LiveCall<T> call;
  private final Step.Forward step;
  private final Send send;
  private final HttpClient client;
  private final HttpRequest request;
  private final Hops hops;
  private final @Nullable StoredBody storedBody;
  private volatile @Nullable Reaction reaction;
  private volatile @Nullable ResponseInfo changedHead;
  private volatile @Nullable DivertingSubscriber<T> diverting;
  private volatile @Nullable HttpResponse<T> refusedTunnel;
  private volatile @Nullable HttpResponse<T> diverted;
  private final CompletableFuture<Boolean> dropped = new CompletableFuture<>();
  // Guarded by this, so that the observer never hears of a response after a failure.
  private boolean failed;
  private boolean detached;

  Forwarding(LiveCall<T> call, Step.Forward step) throws IOException {
    this.call = call;
    this.step = step;
    Request wanted = step.request();
    this.send = new Send(call.pools, call.lookups, wanted, step.once());
    BodyPublisher body;
    if (wanted.body().equals(call.request.body())) {
      storedBody = null;
      body = call.body.toSend(step.copy(), call.attachment.executor());
    } else {
      storedBody = wanted.body().length() == 0 ? null : new StoredBody(wanted.body());
      body = storedBody;
      wanted = wanted.withHeaders(Messages.unframed(wanted.headers()));
    }
    boolean passing = step.copy() == null && storedBody == null && !step.observer().mayRecover();
    this.request = outgoing(wanted, passing ? body : send.watch(body));
    this.client = send.take(Manner.AS_SET_UP);
    this.hops = new Hops(send, request, body, send.redirectsLeft());
  }

  private HttpRequest outgoing(Request wanted, @Nullable BodyPublisher body) throws IOException {
    HttpRequest original = call.original;
    Optional<HttpClient.Version> version = send.version().or(original::version);
    boolean sameUrl = wanted.url().equals(call.request.url());
    if (sameUrl
        && wanted.headers().equals(call.request.headers())
        && wanted.method().equals(original.method())
        && version.equals(original.version())
        && Objects.equals(body, original.bodyPublisher().orElse(null))) {
      return original;
    }
    HttpRequest.Builder builder =
        HttpRequest.newBuilder(sameUrl ? original.uri() : Messages.uriOf(wanted))
            .expectContinue(original.expectContinue());
    version.ifPresent(builder::version);
    original.timeout().ifPresent(builder::timeout);
    Messages.addHeaders(builder, wanted.headers());
    Messages.setMethod(builder, wanted.method(), body);
    return builder.build();
  }

  /** Sends on this thread. Then comes {@link #afterResponse} or {@link #afterFailure}. */
  HttpResponse<T> send() throws IOException, InterruptedException {
    step.observer().onSending(send);
    try (Attachment.Scope inside = call.attachment.enterCall()) {
      return send.blocking(
          () -> {
            HttpResponse<T> response;
            do {
              response = sendHop();
            } while (hops.advance(response));
            return checked(response);
          });
    }
  }

  private HttpResponse<T> sendHop() throws IOException, InterruptedException {
    send.lookUp(client, hops.request().uri(), Long.MAX_VALUE);
    send.handOver();
    return holdsBody()
        ? Futures.await(release(client.send(hops.request(), info -> new HeldBody())))
        : client.send(hops.request(), info -> subscriberFor(info, hops.redirectedTo()));
  }

  /** Like {@link #send}, without blocking. */
  CompletableFuture<HttpResponse<T>> sendAsync(@Nullable PushPromiseHandler<T> pushHandler) {
    CompletableFuture<HttpResponse<T>> outcome = new CompletableFuture<>();
    // The client's own future does not always end with its exchange, as during a name lookup.
    send.onAbort(() -> outcome.completeExceptionally(send.deadLink()));
    onDrop(() -> outcome.completeExceptionally(new CancellationException("Request cancelled")));
    step.observer().onSending(send);
    sendHopAsync(pushHandler, outcome);
    return outcome;
  }

  private void sendHopAsync(
      @Nullable PushPromiseHandler<T> pushHandler, CompletableFuture<HttpResponse<T>> outcome) {
    try {
      if (outcome.isDone()) {
        return;
      }
      send.handOver();
      CompletableFuture<HttpResponse<T>> sent = start(pushHandler);
      Futures.whenDone(
          sent,
          failure -> {
            try {
              if (failure != null) {
                outcome.completeExceptionally(failure);
              } else if (hops.advance(sent.join())) {
                sendHopAsync(pushHandler, outcome);
              } else {
                outcome.complete(checked(sent.join()));
              }
            } catch (IOException | RuntimeException e) {
              outcome.completeExceptionally(e);
            }
          });
    } catch (IOException | RuntimeException e) {
      outcome.completeExceptionally(e);
    }
  }

  @SuppressWarnings("unchecked") // The client only passes the pushed bodies' type through.
  private CompletableFuture<HttpResponse<T>> start(@Nullable PushPromiseHandler<T> pushHandler) {
    if (!holdsBody()) {
      BodyHandler<T> handler = info -> subscriberFor(info, hops.redirectedTo());
      return droppable(client.sendAsync(hops.request(), handler, pushHandler));
    }
    return droppable(
            client.sendAsync(
                hops.request(), info -> new HeldBody(), (PushPromiseHandler<HeldBody>) pushHandler))
        .thenComposeAsync(this::release, call.attachment.executor());
  }

  private <V> CompletableFuture<V> droppable(CompletableFuture<V> sent) {
    onDrop(() -> sent.cancel(true));
    return sent;
  }

  private void onDrop(Runnable action) {
    Futures.whenDone(dropped, never -> action.run());
  }

  /** Ends the client's exchange, wherever it is. */
  void drop() {
    dropped.complete(true);
  }

  /** Returns whether closing the exchange may block, to take the write out of the store. */
  boolean mayBeStored() {
    return !step.request().body().equals(call.request.body());
  }

  /** Returns whether the response comes from {@link #release}, and so on Layover's threads. */
  boolean holdsBody() {
    return client.followRedirects() != HttpClient.Redirect.NEVER;
  }

  /** Lets a held body go to its subscriber. May block. */
  private CompletableFuture<HttpResponse<T>> release(HttpResponse<HeldBody> response) {
    ResponseInfo info = SyntheticResponse.Head.of(response);
    HeldBody held = response.body();
    try {
      CompletableFuture<T> body = CompletableFuture.completedFuture(null);
      if (held != null) {
        onDrop(held::cancel);
        body = held.release(subscriberFor(info, Messages.redirectedTo(response)));
      }
      return body.thenApply(value -> SyntheticResponse.withBody(response, value));
    } catch (RuntimeException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  private BodySubscriber<T> subscriberFor(ResponseInfo info, @Nullable String redirectedTo) {
    Headers headers = Messages.toLayover(info.headers());
    ResponseHead head =
        new ResponseHead(
                info.statusCode(),
                headers,
                redirectedTo,
                () -> Messages.sentHeaders(client, request, step.request().headers()))
            .withDetails(Details.of(info.version(), () -> diverted));
    Reaction chosen = reactionTo(info, head);
    if (chosen == null) {
      return hops.skip(info);
    }
    if (chosen instanceof Reaction.Divert divert) {
      DivertingSubscriber<T> subscriber = new DivertingSubscriber<>(divert.into(), send);
      diverting = subscriber;
      send.allowAborts();
      return subscriber;
    }
    Reaction.Relay relay = (Reaction.Relay) chosen;
    ResponseInfo shown = info;
    if (!relay.headers().equals(headers)) {
      shown = SyntheticResponse.Head.of(info.statusCode(), relay.headers(), info.version());
      changedHead = shown;
    }
    BodySubscriber<T> subscriber = call.handler.apply(shown);
    if (!step.observer().isBypassed()) {
      subscriber = RelayedBody.reporting(subscriber, send);
    }
    BodySink copy = relay.copy();
    return copy == null
        ? subscriber
        : new CopyingSubscriber<>(subscriber, copy, lengthOf(headers), call.attachment.executor());
  }

  /**
   * Returns null for a response that is nobody's: a redirect to follow, or one that is too late.
   */
  private synchronized @Nullable Reaction reactionTo(ResponseInfo info, ResponseHead head) {
    if (failed || hops.leadsOn(info, head) || !send.holdAborts()) {
      return null;
    }
    send.answered(hops.request().uri(), head);
    reaction =
        detached ? new Reaction.Relay(head.headers(), null) : step.observer().onResponse(head);
    return reaction;
  }

  private long lengthOf(Headers headers) {
    try {
      return hops.request().method().equals("HEAD")
          ? -1
          : Math.max(-1, Long.parseLong(headers.first("Content-Length").orElse("-1")));
    } catch (NumberFormatException e) {
      return -1;
    }
  }

  /** Turns a response that the observer has not heard of into the failure that it stands for. */
  private HttpResponse<T> checked(HttpResponse<T> response) throws IOException {
    if (reaction == null && send.isAborted()) {
      throw send.deadLink();
    }
    if (reaction == null && response.statusCode() == 407) {
      refusedTunnel = response;
      throw Send.refusedTunnel();
    }
    call.pools.sessions().note(response);
    if (reaction instanceof Reaction.Divert) {
      diverted = relayed(response);
    }
    return response;
  }

  /** After a response: returns the rest of the call, or null if the response is the caller's. */
  Step.@Nullable Next afterResponse() {
    closeBody();
    send.end(null, !(reaction instanceof Reaction.Divert));
    return reaction instanceof Reaction.Divert divert ? divert.next() : null;
  }

  /** Returns the client's response as the caller is to see it. */
  HttpResponse<T> relayed(HttpResponse<T> response) {
    ResponseInfo head = changedHead;
    if (head == null && hops.isAsMade(call.original)) {
      return response;
    }
    return SyntheticResponse.shown(
        call.original,
        hops.endingIn(response),
        head == null ? SyntheticResponse.Head.of(response) : head,
        response.body());
  }

  /** Returns the response that the bare client gives in place of the failure, if there is one. */
  @Nullable HttpResponse<T> insteadOfFailure() {
    HttpResponse<T> response = refusedTunnel;
    return response == null ? null : relayed(response);
  }

  /**
   * Says that the caller has stopped waiting but not cancelled, which lets the bare client carry
   * on. The observer hears of it now, since a silent link would never end the exchange. May block.
   *
   * @return whether the call's steps are over
   */
  boolean detach() {
    if (send.isUnsent()) {
      drop();
      return false;
    }
    synchronized (this) {
      if (failed || reaction != null || send.isUploading() || !send.holdAborts()) {
        return false;
      }
      detached = true;
    }
    try {
      IOException cause = new InterruptedIOException("The caller stopped waiting");
      step.observer().onFailure(new SendFailure(Kind.CANCELLED, cause));
    } catch (IOException expected) {
      // Nobody is left to hear it.
    }
    return true;
  }

  /**
   * After a failure: returns the following step, or null if the caller gets {@code failure} itself.
   * May block.
   */
  @Nullable Step afterFailure(Throwable failure, boolean cancelled) throws IOException {
    Reaction chosen;
    boolean told;
    synchronized (this) {
      failed = true;
      chosen = reaction;
      told = detached;
    }
    Kind kind = send.kindOf(failure);
    kind = cancelled || call.lifecycle.isAborted() ? Kind.CANCELLED : kind;
    drop();
    closeBody();
    send.end(failure, false);
    if (chosen instanceof Reaction.Relay relay) {
      abort(relay.copy());
    }
    if (told || chosen instanceof Reaction.Relay) {
      return null;
    }
    if (chosen instanceof Reaction.Divert divert) {
      DivertingSubscriber<T> subscriber = diverting;
      if (kind != Kind.CANCELLED && subscriber != null && subscriber.isSatisfied()) {
        return call.step(divert.next());
      }
      abort(divert.into());
      kind = kind == Kind.CANCELLED ? kind : Kind.UNANSWERED;
    }
    IOException cause = failure instanceof IOException io ? io : new IOException(failure);
    try {
      Step next = step.observer().onFailure(new SendFailure(kind, cause));
      boolean fault = kind == Kind.LOCAL && !(failure instanceof IOException);
      return kind == Kind.CANCELLED || fault ? null : next;
    } catch (IOException thrown) {
      if (thrown.equals(cause) || kind == Kind.CANCELLED) {
        return null;
      }
      throw thrown;
    }
  }

  private static void abort(@Nullable BodySink sink) {
    if (sink != null) {
      sink.abort();
    }
  }

  private void closeBody() {
    if (storedBody != null) {
      storedBody.close();
    }
  }
}
