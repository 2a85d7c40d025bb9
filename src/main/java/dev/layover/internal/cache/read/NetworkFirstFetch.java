package dev.layover.internal.cache.read;

import dev.layover.http.Body;
import dev.layover.http.Response;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.fetch.Fetch;
import dev.layover.internal.cache.fetch.FetchResult;
import dev.layover.internal.cache.policy.FieldSyntax;
import dev.layover.internal.cache.policy.StorageRules;
import dev.layover.internal.cache.refresh.BackgroundFetcher;
import dev.layover.internal.call.CallScope;
import dev.layover.spi.Reaction;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.spi.Transport;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.SequenceInputStream;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A network-first read. It is sent in the background, so that the caller can stop waiting and take
 * the stored copy while the answer still goes into the cache.
 */
final class NetworkFirstFetch {
  private static final Logger LOG = LoggerFactory.getLogger(NetworkFirstFetch.class);

  // An answer counts as having come only with this much of its body, or all of a shorter one.
  private static final int PREFIX_BYTES = 256 * 1024;

  private final CompletableFuture<Boolean> finished = new CompletableFuture<>();

  private final BackgroundFetcher background;
  private final CacheRequest request;
  private final Fetch fetch;
  private final Duration deadline;
  private Transport.@Nullable Reply reply;
  private @Nullable IOException failure;
  private boolean decided;

  NetworkFirstFetch(
      BackgroundFetcher background, CacheRequest request, Fetch fetch, Duration deadline) {
    this.background = background;
    this.request = request;
    this.fetch = fetch;
    this.deadline = deadline;
  }

  /** Completes when there is an answer or a failure to claim. */
  CompletableFuture<Boolean> finished() {
    return finished;
  }

  void run() {
    Transport.Reply answer = null;
    IOException problem = null;
    try {
      answer = withPrefix(background.send(request, fetch, deadline));
    } catch (IOException e) {
      problem = e;
    }
    boolean late;
    synchronized (this) {
      late = decided;
      reply = late ? null : answer;
      failure = problem;
    }
    finished.complete(true);
    if (late) {
      storeUnclaimed(answer);
    }
  }

  private static Transport.Reply withPrefix(Transport.Reply reply) throws IOException {
    if (StorageRules.isEndless(reply.head().headers())) {
      return reply;
    }
    try {
      InputStream prefix = new ByteArrayInputStream(reply.body().readNBytes(PREFIX_BYTES));
      return new Transport.Reply(reply.head(), new SequenceInputStream(prefix, reply.body()));
    } catch (IOException e) {
      OpenStreams.closeQuietly(reply);
      throw new SendFailure(SendFailure.Kind.UNANSWERED, e);
    }
  }

  private void storeUnclaimed(Transport.@Nullable Reply answer) {
    if (answer == null) {
      fetch.end(FetchResult.EMPTY);
      return;
    }
    try (answer) {
      fetch.absorb(answer);
    } catch (IOException e) {
      LOG.debug("A late answer to {} broke off", request.key());
    }
  }

  /**
   * Ends the wait. The caller takes over the fetch if this returns an answer or throws.
   *
   * @return null if nothing has come yet
   */
  synchronized Transport.@Nullable Reply claim() throws IOException {
    Transport.Reply answer = reply;
    IOException problem = failure;
    decided = true;
    reply = null;
    failure = null;
    if (problem != null) {
      throw problem;
    }
    return answer;
  }

  /** Frees an answer that the call ended without claiming. */
  void abandon() {
    try (Transport.Reply unclaimed = claim()) {
      if (unclaimed != null) {
        fetch.end(FetchResult.ABANDONED);
      }
    } catch (IOException e) {
      fetch.end(FetchResult.EMPTY);
    }
  }

  /** Does with an answer what an adapter would do with one that it had fetched itself. */
  static Step deliver(Transport.Reply reply, Step.Observer observer, CallScope call)
      throws IOException {
    Reaction reaction = observer.onResponse(reply.head());
    if (reaction instanceof Reaction.Relay relay) {
      InputStream body = new CopyingStream(reply.body(), relay.copy());
      Body.Source once =
          () -> {
            throw new IOException("A body from the network can be read only once");
          };
      call.servedFrom(reply.head());
      return new Step.Serve(
          Response.of(
              reply.head().status(),
              relay.headers(),
              Body.of(
                  FieldSyntax.contentLength(relay.headers()),
                  OpenStreams.firstOf(body, once, call))));
    }
    Reaction.Divert divert = (Reaction.Divert) reaction;
    try (InputStream body = new CopyingStream(reply.body(), divert.into())) {
      if (divert.into() != null) {
        body.transferTo(OutputStream.nullOutputStream());
      }
    } catch (IOException e) {
      return observer.onFailure(new SendFailure(SendFailure.Kind.UNANSWERED, e));
    }
    return divert.next().step();
  }
}
