package dev.layover.internal.cache.read;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.copies.CachedCopy;
import dev.layover.internal.cache.entry.InlineBody;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.fetch.Fetch;
import dev.layover.internal.cache.fetch.FetchResult;
import dev.layover.internal.cache.store.BodyCapture;
import dev.layover.internal.outage.OutageJudge;
import dev.layover.internal.outage.OutageJudge.Sender;
import dev.layover.internal.outage.ProbeFinding;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One attempt of a read at the server: what the caller gets for each way it can end. */
final class ReadAttempt implements Step.Observer {
  private final CacheRead read;
  private final @Nullable Fetch fetch;
  private final AttemptHistory history;
  private final ReadRetries retries;
  private final AnswerInquiry inquiry;
  private final FollowUp followUp;
  private volatile boolean relayed;
  private volatile @Nullable Completion completion;
  private volatile boolean inquired;

  /** Makes the same read's next attempt. */
  interface FollowUp {
    Step send(AttemptHistory history) throws IOException;
  }

  /** Makes an attempt, with no fetch if the cache has no part in it. */
  ReadAttempt(
      CacheRead read,
      @Nullable Fetch fetch,
      AttemptHistory history,
      ReadRetries retries,
      AnswerInquiry inquiry,
      FollowUp followUp) {
    this.read = read;
    this.fetch = fetch;
    this.history = history;
    this.retries = retries;
    this.inquiry = inquiry;
    this.followUp = followUp;
    if (fetch != null) {
      read.scope().atEnd(this::callEnded);
    }
  }

  /** Returns what to send: the read, asking for no more than the cache lacks. */
  Request request() {
    if (fetch == null) {
      return read.request().http();
    }
    Completion rest = history.validates() ? read.completion() : null;
    completion = rest;
    return rest == null ? fetch.networkRequest() : rest.askForRest(fetch.networkRequest());
  }

  private void callEnded() {
    if (fetch != null && !relayed) {
      fetch.giveUp(FetchResult.ABANDONED);
    }
  }

  @Override
  public Reaction onResponse(ResponseHead head) {
    Duration delay =
        ReadRetries.isWorthRepeating(head.status()) ? retryDelay(head.headers()) : null;
    if (delay != null) {
      return discard(() -> retryAfter(delay));
    }
    if (fetch == null) {
      return relay(head, "fwd=bypass", null);
    }
    Completion rest = completion;
    if (rest != null && Completion.concerns(head)) {
      return rest.take(head, this, this::askForWhole);
    }
    if (fetch.isNotModified(head)) {
      return new Reaction.Divert(null, () -> notModified(fetch, head));
    }
    CachedCopy copy = read.copy();
    if (copy != null && read.canFallBack()) {
      if (!fetch.isTrusted(head)) {
        return discard(() -> fallBackOrFollowUp("offline"));
      }
      if (copy.strategy().servesInPlaceOf(head.status(), read.request().directives())) {
        return discard(() -> fallBackOrFollowUp("error"));
      }
      if (history.probed() == null && !inquired && inquiry.isCalledFor(head, copy)) {
        inquired = true;
        return inquiry.hold(head, this::afterInquiry);
      }
      if (history.probed() == null && fetch.needsProbe(head)) {
        return discard(this::probe);
      }
    }
    return accept(fetch, head);
  }

  private Step afterInquiry(boolean fromApi, Transport.@Nullable Reply held) throws IOException {
    Step local = fromApi ? null : read.fallBack("offline");
    if (local == null && held != null) {
      return Replies.deliver(held, this, read.scope());
    }
    endFetch(FetchResult.EMPTY);
    return local != null ? local : followUp.send(history.afterProbe(Sender.UNKNOWN));
  }

  private Reaction accept(Fetch fetch, ResponseHead head) {
    String status = read.forwardStatus();
    if (read.copy() != null) {
      status += "; fwd-status=" + head.status();
    }
    BodyCapture capture = fetch.accept(head);
    boolean followed = fetch.closeToFollowers();
    if (capture == null) {
      return relay(head, status, null);
    }
    String stored = status + "; stored";
    if (followed && capture.isSmall()) {
      // Others wait for this body, so it must not depend on whether this caller reads it.
      return new Reaction.Divert(capture, () -> serveCaptured(head, stored, capture));
    }
    if (followed) {
      fetch.releaseFollowersIfStalled(capture);
    }
    return relay(head, stored, capture);
  }

  private Reaction relay(ResponseHead head, String cacheStatus, @Nullable BodyCapture capture) {
    relayed = true;
    read.countMiss();
    return new Reaction.Relay(CachedResponses.withStatus(head.headers(), cacheStatus), capture);
  }

  private Step serveCaptured(ResponseHead head, String cacheStatus, BodyCapture capture)
      throws IOException {
    InlineBody body = capture.smallBody();
    if (body == null) {
      return followUp.send(history);
    }
    read.countMiss();
    Headers headers = CachedResponses.withStatus(head.headers(), cacheStatus);
    read.scope().servedFrom(head);
    return new Step.Serve(Response.of(head.status(), headers, body.asHttpBody()));
  }

  private Step notModified(Fetch fetch, ResponseHead head) throws IOException {
    StoredEntry confirmed = fetch.confirm(head);
    Step step = confirmed == null ? null : read.serveConfirmed(confirmed, head);
    return step != null ? step : followUp.send(history.afterUseless304());
  }

  private Step askForWhole() throws IOException {
    endFetch(FetchResult.ABANDONED);
    return followUp.send(history.afterUseless304());
  }

  private Reaction discard(Step.Next next) {
    endFetch(FetchResult.EMPTY);
    return new Reaction.Divert(null, next);
  }

  private void endFetch(FetchResult result) {
    if (fetch != null) {
      fetch.end(result);
    }
  }

  private Step probe() {
    CompletableFuture<Optional<ProbeFinding>> probe = inquiry.probeForPortal();
    return new Step.Await(
        probe,
        () -> {
          Sender sender = OutageJudge.ofReadAfterProbe(probe.join());
          return sender == Sender.PORTAL
              ? fallBackOrFollowUp("offline")
              : followUp.send(history.afterProbe(sender));
        });
  }

  // The answer was discarded for a copy that may have gone since. Then the call is made again.
  private Step fallBackOrFollowUp(String why) throws IOException {
    Step local = read.fallBack(why);
    return local != null ? local : followUp.send(history);
  }

  @Override
  public Step onFailure(SendFailure failure) throws IOException {
    if (!failure.isNetworkFailure()) {
      endFetch(FetchResult.ABANDONED);
      throw failure.original();
    }
    endFetch(FetchResult.EMPTY);
    Duration delay = retryDelay(Headers.of());
    if (delay != null) {
      return retryAfter(delay);
    }
    Step local = read.fallBack("offline");
    if (local != null) {
      return local;
    }
    read.countMiss();
    throw read.explained(failure.original());
  }

  @Override
  public boolean mayRecover() {
    return read.canFallBack() || ReadRetries.areLeft(read.request(), history);
  }

  private @Nullable Duration retryDelay(Headers answer) {
    return retries.delay(read.request(), history, answer);
  }

  private Step retryAfter(Duration delay) {
    return retries.after(delay, () -> followUp.send(history.afterRetry()));
  }
}
