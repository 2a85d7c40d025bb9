package dev.layover.internal.cache.offline;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.cache.entry.FetchStamp;
import dev.layover.internal.cache.invalidation.CacheTags;
import dev.layover.internal.cache.policy.CacheControl;
import dev.layover.internal.cache.policy.Freshness;
import dev.layover.internal.cache.policy.StorageRules;
import dev.layover.internal.cache.policy.Variant;
import dev.layover.internal.route.Routes;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.user.Users;

/** Makes the heads of kept answers, which are stored whatever they say and serve every GET. */
public final class OfflineHeadFactory {
  private final Users users;
  private final Routes routes;
  private final Scheduler scheduler;

  public OfflineHeadFactory(Users users, Routes routes, Scheduler scheduler) {
    this.users = users;
    this.routes = routes;
    this.scheduler = scheduler;
  }

  EntryHead of(CacheKey key, Headers headers, FetchStamp stamp, long sentAt) {
    Request request = key.request();
    long now = scheduler.currentTimeMillis();
    return new EntryHead(
        key,
        Variant.ANY,
        200,
        StorageRules.fields(headers, users::identifies, now),
        Freshness.of(200, headers, CacheControl.of(headers), sentAt, now),
        stamp,
        CacheTags.of(routes.rulesFor(request).tags, request.origin(), headers),
        false);
  }

  /** Returns a head as a 304, or a 206 that continues its body, updates it. */
  public EntryHead freshened(EntryHead old, Headers update, FetchStamp stamp, long sentAt) {
    return of(old.key(), StorageRules.updated(old.headers(), update), stamp, sentAt);
  }
}
