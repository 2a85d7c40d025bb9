package dev.layover.route;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.Classifier;
import dev.layover.outbox.ConflictStrategy;
import dev.layover.outbox.Overlay;
import dev.layover.outbox.QueuedException;
import dev.layover.outbox.QueuedWrite;
import java.io.IOException;
import java.time.Duration;
import java.util.function.Function;

/**
 * The options for calls that match one pattern. Every matching route applies, and where two set the
 * same option the later wins; invalidations and tags add up. {@link #idempotent} and {@link
 * #atMostOnce} count as one option. So do the read strategies: {@link #ttl} or {@link
 * #staleWhileRevalidate}, {@link #networkFirst} and {@link #networkOnly}. A bad value throws {@link
 * IllegalArgumentException} at once.
 */
public interface Route {
  /** Passes calls through: never queued, never cached. */
  Route bypass();

  /** Undoes an earlier {@link #bypass}, also the default one for signing in. */
  Route intercept();

  /** Overrides the builder's {@code answerWithin}. */
  default Route answerWithin(Duration limit) {
    throw new UnsupportedOperationException("answerWithin");
  }

  /** Puts writes in a lane with this name, which drains beside the others. */
  Route lane(String name);

  /** Sets the priority of writes, 0 by default. Higher goes first; each has lanes of its own. */
  Route priority(int priority);

  /** Lets writes wait neither for a backlog nor for each other. */
  Route unordered();

  /** Says that sending a write twice does no harm, so that a timeout is simply retried. */
  Route idempotent();

  /** Never sends again what may have arrived. Each replay first syncs a mark to disk. */
  Route atMostOnce();

  /**
   * Puts a write on disk before it is sent, so that a crash in mid-call loses nothing. Its caller
   * still gets the server's answer. Unless that caller gets a 202, the write then leaves the outbox
   * without a trace, also after a refusal, an exception or a cancellation. A write that cannot be
   * stored is not sent.
   */
  default Route storeFirst() {
    throw new UnsupportedOperationException("storeFirst");
  }

  /** Overrides the builder's {@code maxAttempts}. */
  Route maxAttempts(int attempts);

  /**
   * Makes a dead letter of a write whose turn comes after it has waited this long. By default a
   * write waits for ever.
   */
  Route expireAfter(Duration age);

  /**
   * Queues a live write that gets one of these statuses, from 400 to 599. A 511 always is. On an
   * {@link #atMostOnce} route, a status after which the write may have been applied goes to the
   * caller instead.
   */
  Route queueOn(int... statuses);

  /**
   * Says what a status, from 200 to 599, means in the API's answer to a replayed write. A
   * classifier gets this as the standard verdict. An answer that the probe shows to be a gateway's
   * is still an outage. Naming 200 also says that a web page with it is the API's, live writes
   * included.
   */
  default Route onStatus(int status, Classifier.Verdict verdict) {
    throw new UnsupportedOperationException("onStatus");
  }

  /** Overrides the builder's {@code idempotencyHeader}, also where that is turned off. */
  default Route idempotencyHeader(String name, boolean quoted) {
    throw new UnsupportedOperationException("idempotencyHeader");
  }

  /**
   * Counts a redirect other than 307 or 308 as delivery, for a server that answers a POST with 303.
   */
  Route acceptRedirects();

  /**
   * Gives the JSON body of the 202 in place of {@code null}. If the function throws, the write is
   * queued all the same, with the usual body. This, {@code queuedResponse} and {@link
   * #throwWhenQueued} count as one option.
   */
  Route queuedBody(Function<QueuedWrite, String> json);

  /**
   * Answers a queued write with these in place of the 202 and its {@code null}.
   *
   * @param status from 200 to 599
   * @param contentType empty for none
   */
  default Route queuedResponse(int status, String contentType, byte[] body) {
    throw new UnsupportedOperationException("queuedResponse");
  }

  /**
   * Answers a queued write with what the function makes of it. Layover adds {@code Layover-Queued}
   * and {@code Layover-Reason}. If the function throws, the write is queued all the same, with the
   * usual 202.
   */
  default Route queuedResponse(Function<QueuedWrite, Response> response) {
    throw new UnsupportedOperationException("queuedResponse");
  }

  /** Throws a {@link QueuedException} at the caller of a write that is queued. */
  default Route throwWhenQueued() {
    throw new UnsupportedOperationException("throwWhenQueued");
  }

  /**
   * Marks cached answers that match as stale when a write is queued and when it is delivered. A
   * pattern may reuse a {@code {name}} of the route's, and without an origin means the write's.
   */
  Route invalidates(String... patterns);

  /** Tags the answers that reads store, and makes writes mark answers with these tags as stale. */
  Route tags(String... tags);

  /** Lets a newer write supersede a waiting one with the same method and URL. */
  Route replaceWaiting();

  /** Gives the JSON pointer to the real id in the answer to a create; {@code /id} by default. */
  Route idPointer(String pointer);

  /**
   * Gives JSON pointers to the fields of a request's body that hold ids. There a temporary id, be
   * it a string or a number, becomes the real one in the JSON type that the server gave it. A step
   * of {@code *} stands for any key or index, and a pointer to an array for its items. The pointers
   * of all matching routes add up.
   */
  default Route idFields(String... pointers) {
    throw new UnsupportedOperationException("idFields");
  }

  /**
   * Sends the cached copy's {@code ETag} as {@code If-Match}, and keeps the copy as the base. If
   * that is weak or missing, the server's version is read and compared with the base before
   * sending.
   */
  Route ifMatchFromCache();

  /**
   * Gives the JSON pointer to a version in the body that the server checks, such as {@code /_rev}.
   * Layover moves it past the user's own earlier edits, and to the server's after a conflict.
   */
  default Route versionField(String pointer) {
    throw new UnsupportedOperationException("versionField");
  }

  /** Settles a 409 or 412 to a queued write. The default is {@link ConflictStrategy#deadLetter}. */
  Route onConflict(ConflictStrategy strategy);

  /** Serves answers from the cache for this long, whatever freshness the server gave them. */
  Route ttl(Duration ttl);

  /** For this long after an answer goes stale, serves it at once and refreshes it behind. */
  Route staleWhileRevalidate(Duration window);

  /**
   * Always asks the server, and serves the cached answer if none comes within {@code timeout}, even
   * one that says {@code no-cache} or {@code must-revalidate}.
   */
  Route networkFirst(Duration timeout);

  /** Neither stores answers nor serves them from the cache. */
  Route networkOnly();

  /**
   * Serves an answer offline for this long past its freshness, even one that says {@code no-cache}
   * or {@code must-revalidate}. By default those two are not served, and others are for ever.
   */
  Route maxStale(Duration staleness);

  /**
   * For this long past its freshness, serves the cached answer in place of a server's error, such
   * as 500 or 503, and offline, even if it says {@code no-cache} or {@code must-revalidate}.
   */
  default Route staleIfError(Duration staleness) {
    throw new UnsupportedOperationException("staleIfError");
  }

  /**
   * Caches reads as if they lacked these query parameters, and whatever the order of the rest. The
   * server still gets them all. In a name, {@code *} stands for any characters. The names of all
   * matching routes add up. Do not name one that says who is calling.
   */
  default Route ignoreQuery(String... names) {
    throw new UnsupportedOperationException("ignoreQuery");
  }

  /**
   * Disregards these members of a response's {@code Vary}; {@code "*"} is for {@code Vary: *}. The
   * names of all matching routes add up. Credentials still keep users apart, and a caller still
   * gets only a content coding that it accepts.
   */
  default Route ignoreVary(String... headers) {
    throw new UnsupportedOperationException("ignoreVary");
  }

  /** Repeats a failed read up to this many times, from 0 (the default) to 10. */
  Route readRetries(int retries);

  /** Stores answers even if they say {@code no-store}. */
  Route ignoreNoStore();

  /**
   * Treats POST and QUERY calls as reads: cached by their body and never queued. A GraphQL mutation
   * stays a write.
   */
  Route asRead();

  /** Like {@link #asRead()}, for the calls that pass {@code test}, which may read the body. */
  Route asRead(RequestTest test);

  /**
   * Sorts calls by the GraphQL operation that they run, whatever {@code asRead} says. A query is a
   * read, and is cached unless it has errors. A mutation, or a POST that cannot be told, is a
   * write: its 202 is a GraphQL result, and errors in the answer to its replay make a dead letter.
   */
  default Route graphQl() {
    throw new UnsupportedOperationException("graphQl");
  }

  /**
   * On a {@link #graphQl} route, names the queries that are posted without their text, by operation
   * name or document id. The names of all matching routes add up.
   */
  default Route persistedQueries(String... namesOrIds) {
    throw new UnsupportedOperationException("persistedQueries");
  }

  /** Shows the user's waiting writes in the JSON that a GET returns, by the usual REST meanings. */
  Route showWaitingWrites();

  /** Shows the user's waiting writes in what a GET returns, by a function of your own. */
  Route showWaitingWrites(Overlay overlay);

  /** A test of a request. */
  @FunctionalInterface
  interface RequestTest {
    /**
     * Returns whether the request passes. It runs before the call is sent, on any thread. If it
     * throws, the call fails with an {@link IOException}.
     */
    boolean test(Request request) throws IOException;
  }
}
