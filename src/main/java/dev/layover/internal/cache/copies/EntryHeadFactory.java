package dev.layover.internal.cache.copies;

import dev.layover.http.Headers;
import dev.layover.internal.cache.entry.Arrival;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.cache.entry.FetchStamp;
import dev.layover.internal.cache.invalidation.CacheTags;
import dev.layover.internal.cache.offline.OfflineHeadFactory;
import dev.layover.internal.cache.policy.CacheControl;
import dev.layover.internal.cache.policy.Freshness;
import dev.layover.internal.cache.policy.StorageRules;
import dev.layover.internal.cache.policy.Variant;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.user.Users;
import dev.layover.spi.ResponseDetails;
import dev.layover.spi.ResponseHead;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Turns the head of a response into what is stored of it. */
public final class EntryHeadFactory {
  // A client sets these alike on every call, so not seeing them is no reason for doubt.
  private static final Set<String> CONSTANT =
      Set.of("accept-encoding", "user-agent", "host", "connection");

  private final CacheKeyFactory keys;
  private final OfflineHeadFactory offlineHeads;
  private final Users users;
  private final Scheduler scheduler;

  public EntryHeadFactory(
      CacheKeyFactory keys, OfflineHeadFactory offlineHeads, Users users, Scheduler scheduler) {
    this.keys = keys;
    this.offlineHeads = offlineHeads;
    this.users = users;
    this.scheduler = scheduler;
  }

  /** Returns the head to store, or null if the response must not be stored. */
  public @Nullable EntryHead storable(
      CacheRequest request, ResponseHead response, FetchStamp stamp, long sentAt) {
    int status = response.status();
    Headers headers = response.headers();
    long now = scheduler.currentTimeMillis();
    CacheControl control = CacheControl.of(headers);
    Freshness freshness = Freshness.of(status, headers, control, sentAt, now);
    if (!StorageRules.allows(status, headers, control, freshness, request.rules())
        || (status == 206 && request.directives().range() == null)) {
      return null;
    }
    Variant variant = Variant.of(request.headers(), headers, keys, request.rules().ignoredVary);
    if (variant == null) {
      return null;
    }
    // The lifetime is the last URL's. The redirect that led there may have had none.
    boolean redirected = response.redirectedTo() != null;
    if (redirected || variesUnseen(variant, request, response)) {
      freshness = freshness.withoutLifetime();
    }
    return new EntryHead(
        status == 206 ? request.rangeKey() : request.key(),
        variant.forClient(request.clientIdentity()),
        status,
        StorageRules.fields(headers, keys::isSecret, now),
        freshness,
        stamp,
        CacheTags.of(request.tags(), request.origin(), headers),
        redirected);
  }

  /** Returns how a response came, once its body has. */
  public Arrival arrival(ResponseHead response) {
    ResponseDetails details = response.details();
    Headers trailers =
        details
            .trailers()
            .get()
            .without(name -> keys.isSecret(name) || StorageRules.isNeverStored(name));
    return new Arrival(response.redirectedTo(), details.protocol(), details.reason(), trailers);
  }

  /** Returns a copy's head as a 304 updates it, or null if it may no longer be stored. */
  public @Nullable EntryHead freshened(
      CacheRequest request,
      CachedCopy copy,
      ResponseHead notModified,
      FetchStamp stamp,
      long sentAt) {
    EntryHead old = copy.head();
    Headers merged = StorageRules.updated(old.headers(), notModified.headers());
    ResponseHead updated = new ResponseHead(old.status(), merged, null, notModified.sentHeaders());
    EntryHead head = storable(request, updated, stamp, sentAt);
    if (head != null && old.status() == 206) {
      // The range that was asked for now may be only a piece of it.
      return head.under(old.key(), old.variant());
    }
    return head == null && copy.kept()
        ? offlineHeads.freshened(old, notModified.headers(), stamp, sentAt)
        : head;
  }

  /** Returns whether the answer depends on a field that the client set after Layover looked. */
  private boolean variesUnseen(Variant variant, CacheRequest request, ResponseHead response) {
    Headers seen = request.headers();
    Headers sent = null;
    for (Variant.Field field : variant.fields()) {
      String name = field.name();
      boolean saysWho = users.areNamed() && keys.isSecret(name) && !name.equals("cookie");
      boolean ignored = request.rules().ignoredVary.contains(name) && !keys.isSecret(name);
      if (!CONSTANT.contains(name) && !saysWho && !ignored) {
        sent = sent == null ? response.sentHeaders().get() : sent;
        if (sent.has(name) && !sent.all(name).equals(seen.all(name))) {
          return true;
        }
      }
    }
    return false;
  }
}
