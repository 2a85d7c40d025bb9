package dev.layover.internal.cache.fetch;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.copies.CacheWriter;
import dev.layover.internal.cache.copies.CachedCopy;
import dev.layover.internal.cache.copies.EntryHeadFactory;
import dev.layover.internal.cache.entry.EntryBody;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.cache.entry.FetchStamp;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.policy.CacheStrategy;
import dev.layover.internal.cache.policy.FieldSyntax;
import dev.layover.internal.cache.policy.Freshness;
import dev.layover.internal.cache.policy.RequestDirectives;
import dev.layover.internal.cache.policy.Validators;
import dev.layover.internal.cache.store.BodyCapture;
import dev.layover.internal.graphql.GraphQlAnswers;
import dev.layover.internal.outage.PortalSigns;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One request to the server for a read, and what its answer does to the cache. Whoever begins one
 * sees that it ends: by {@link #confirm}, by {@link #accept} and the end of that capture, or by
 * {@link #end}.
 */
public final class Fetch {
  private final CacheRequest request;
  private final @Nullable CachedCopy copy;
  private final Headers conditions;
  private final InFlightFetch inFlight;
  private final ResponseCheck check;
  private final EntryHeadFactory heads;
  private final CacheWriter writer;
  private volatile boolean captured;

  Fetch(
      CacheRequest request,
      @Nullable CachedCopy copy,
      Headers conditions,
      InFlightFetch inFlight,
      ResponseCheck check,
      EntryHeadFactory heads,
      CacheWriter writer) {
    this.request = request;
    this.copy = copy;
    this.conditions = conditions;
    this.inFlight = inFlight;
    this.check = check;
    this.heads = heads;
    this.writer = writer;
  }

  /** Returns what to send: the read, with the copy's validators. */
  public Request networkRequest() {
    Request http = request.http();
    return conditions.size() == 0 ? http : http.withHeaders(http.headers().with(conditions));
  }

  /** Lets identical reads follow this fetch. Returns false if one of theirs is under way. */
  public boolean lead() {
    return offer() == null;
  }

  /**
   * Ends this fetch in favour of an identical one that is under way, and returns that one's result.
   * Null means that this one is to be sent, and that others may follow it if there was none.
   */
  public @Nullable CompletableFuture<FetchResult> collapse() {
    InFlightFetch other = offer();
    while (other != null && request.directives().acceptsShared()) {
      if (other.follow()) {
        end(FetchResult.EMPTY);
        return other.result();
      }
      other = offer();
    }
    return null;
  }

  private @Nullable InFlightFetch offer() {
    return inFlight.offer(copy == null ? request.tags() : copy.head().tags());
  }

  /** Returns whether the answer is expected to be one that the cache could serve to others. */
  public PathHabits.Habit outlook() {
    if (request.rules().networkFirst != null) {
      return PathHabits.Habit.NOT_REUSABLE;
    }
    if (copy != null) {
      return habitOf(copy.head());
    }
    PathHabits.Habit seen = inFlight.habit();
    Duration ttl = request.rules().ttl;
    return seen == PathHabits.Habit.UNKNOWN && ttl != null && !ttl.isZero()
        ? PathHabits.Habit.REUSABLE
        : seen;
  }

  private PathHabits.Habit habitOf(EntryHead head) {
    Freshness freshness = head.freshness();
    CacheStrategy onArrival =
        new CacheStrategy(
            head.status(), freshness, request.rules(), false, false, freshness.receivedAt());
    return onArrival.use(RequestDirectives.NONE) == CacheStrategy.Use.ASK_SERVER
        ? PathHabits.Habit.NOT_REUSABLE
        : PathHabits.Habit.REUSABLE;
  }

  private void noteHabit(@Nullable EntryHead head, ResponseHead response) {
    if (head != null) {
      inFlight.answered(habitOf(head));
    } else if (response.status() / 100 == 2) {
      inFlight.answered(PathHabits.Habit.ofUnstored(response.headers()));
    }
  }

  /** Takes no more followers, and returns whether any still wait. */
  public boolean closeToFollowers() {
    return inFlight.closeToFollowers();
  }

  /** Keeps the followers from depending on a caller that reads the body slowly, or not at all. */
  public void releaseFollowersIfStalled(BodyCapture capture) {
    inFlight.releaseFollowersIfStalled(capture::progress);
  }

  /** Returns whether an answer may be taken for the API's at all. */
  public boolean isTrusted(ResponseHead response) {
    return check.isTrusted(response);
  }

  /**
   * Returns whether an answer looks like a portal's, as the copy does not, and a probe can tell.
   */
  public boolean needsProbe(ResponseHead response) {
    return check.needsProbe(response);
  }

  /** Returns whether this is a 304 to the cache's own question, and so is not for the caller. */
  public boolean isNotModified(ResponseHead response) {
    return response.status() == 304 && conditions.size() > 0;
  }

  /** Gives the cache an answer that no caller waits for. Returns false for a 304 that is no use. */
  public boolean absorb(Transport.Reply reply) throws IOException {
    if (isNotModified(reply.head())) {
      return confirm(reply.head()) != null;
    }
    BodyCapture capture = accept(reply.head());
    if (capture != null) {
      capture.drain(reply.body());
    }
    return true;
  }

  /** Takes a 304 and returns the copy's entry as it updates it; null if it is about another. */
  public @Nullable StoredEntry confirm(ResponseHead response) {
    CachedCopy old = requireNonNull(copy);
    if (response.redirectedTo() != null
        || !Validators.agree(old.head().headers(), response.headers())) {
      end(FetchResult.EMPTY);
      return null;
    }
    EntryHead head = heads.freshened(request, old, response, inFlight.stamp(), inFlight.sentAt());
    if (head == null) {
      writer.drop(old);
      end(FetchResult.EMPTY);
      return old.entry();
    }
    StoredEntry entry = old.entry().withHead(head);
    boolean stored = check.mayStore() && writer.store(entry, old);
    end(stored ? FetchResult.stored(entry, 304) : FetchResult.EMPTY);
    return entry;
  }

  /** Takes any other answer, and returns where its body goes if it is to be stored. */
  public @Nullable BodyCapture accept(ResponseHead response) {
    BodyCapture capture = null;
    if (request.isHead()) {
      noteHead(response);
    } else if (isTrusted(response)) {
      boolean gone = isGone(response) && !check.isSuspicious(response, claimsPage(response));
      FetchStamp stamp = gone ? writer.dropGone(request, inFlight.stamp()) : inFlight.stamp();
      boolean stores = !request.directives().forbidsStoring();
      EntryHead head = stores ? heads.storable(request, response, stamp, inFlight.sentAt()) : null;
      if (stores) {
        noteHabit(head, response);
      }
      if (head != null && (copy == null || head.status() < 500 || copy.head().status() >= 500)) {
        capture = capture(head, response);
      } else if (copy != null && stores && !gone) {
        disown(copy, response);
      }
    }
    if (capture == null) {
      end(FetchResult.EMPTY);
    }
    return capture;
  }

  private static boolean isGone(ResponseHead response) {
    return response.status() == 404 || response.status() == 410;
  }

  private static boolean claimsPage(ResponseHead response) {
    return PortalSigns.claimsPage(response.headers());
  }

  private void noteHead(ResponseHead response) {
    int status = response.status();
    boolean refused = status == 401 || status == 403 || isGone(response);
    if (copy != null
        && isTrusted(response)
        && (refused
            || (status == 200 && Validators.outdates(response.headers(), copy.head().headers())))) {
      writer.invalidate(copy);
    }
  }

  /** Sees that the copy does not hide an answer which cannot take its place. */
  private void disown(CachedCopy old, ResponseHead response) {
    int status = response.status();
    boolean superseded = status / 100 == 2 && status != 206 && status != 202 && !old.kept();
    if (superseded
        && !check.isSuspicious(response, claimsPage(response) && !old.entry().isPage())) {
      writer.dropSuperseded(request, inFlight.stamp());
    } else if (status < 500 && status != 304 && !isAboutThisCall(status)) {
      writer.invalidate(old);
      writer.refreshIfKept(old);
    }
  }

  private static boolean isAboutThisCall(int status) {
    return status == 206 || status == 408 || status == 412 || status == 416 || status == 429;
  }

  private @Nullable BodyCapture capture(EntryHead head, ResponseHead response) {
    long promised = head.status() == 204 ? 0 : FieldSyntax.contentLength(response.headers());
    if (!writer.hasRoomFor(promised)) {
      notReplaced(head);
      return null;
    }
    return writer.capture(
        promised,
        new BodyCapture.Listener() {
          @Override
          public void captured(EntryBody body, boolean page) {
            captured = true;
            // A compressed body cannot be judged by its bytes.
            boolean coded = response.headers().has("Content-Encoding");
            verifyAndStore(
                new StoredEntry(
                    head, body, coded ? claimsPage(response) : page, heads.arrival(response)),
                response);
          }

          @Override
          public void lost() {
            notReplaced(head);
            end(FetchResult.EMPTY);
          }
        });
  }

  private boolean isFailedGraphQl(StoredEntry entry) {
    EntryBody stored = entry.body();
    Body body = Body.of(stored.length(), () -> stored.open(0, stored.length()));
    return request.rules().graphQl
        && !GraphQlAnswers.read(entry.head().headers(), body).isSuccess();
  }

  private void verifyAndStore(StoredEntry entry, ResponseHead response) {
    check.verify(
        response,
        entry.isPage(),
        () -> inFlight.releaseFollowers(FetchResult.EMPTY),
        genuine -> store(entry, genuine));
  }

  private void store(StoredEntry entry, boolean genuine) {
    if (genuine
        && !isFailedGraphQl(entry)
        && check.mayStore()
        && writer.storeFetched(request, entry, copy)) {
      end(FetchResult.stored(entry, entry.head().status()));
      return;
    }
    entry.deleteBodyFile();
    boolean overtaken = writer.isOvertaken(entry.head());
    if (!overtaken) {
      notReplaced(entry.head());
    }
    end(overtaken ? FetchResult.ABANDONED : FetchResult.EMPTY);
  }

  // The server has a newer answer than the copy, which therefore must not pass as current.
  private void notReplaced(EntryHead newer) {
    if (copy != null && newer.status() != 206) {
      writer.invalidateOlderThan(newer, request);
      writer.refreshIfKept(copy);
    }
  }

  /** Ends the fetch, unless its answer is complete and only waits for a probe. */
  public void giveUp(FetchResult result) {
    if (!captured) {
      end(result);
    }
  }

  /** Ends the fetch, if nothing else has. */
  public void end(FetchResult result) {
    inFlight.end(result);
  }
}
