package dev.layover.internal.cache.offline;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.cache.policy.CacheControl;
import dev.layover.internal.cache.policy.Freshness;
import dev.layover.internal.cache.policy.Storing;
import dev.layover.internal.cache.policy.Variant;
import dev.layover.internal.cache.stale.Tags;
import dev.layover.internal.cache.store.Head;
import dev.layover.internal.cache.store.Key;
import dev.layover.internal.cache.store.Stamp;
import dev.layover.internal.call.Services;
import dev.layover.spi.ResponseHead;

/** The heads of kept answers, which are stored whatever they say and serve every GET of the URL. */
public final class KeptHeads {
  private KeptHeads() {}

  static Head of(Key key, ResponseHead response, Services services, Stamp stamp, long sentAt) {
    Headers headers = response.headers();
    Request request = key.request();
    long now = services.scheduler().currentTimeMillis();
    return new Head(
        key,
        Variant.ANY,
        200,
        Storing.fields(headers, services.users()::isCredential, now),
        Freshness.of(200, headers, CacheControl.of(headers), sentAt, now),
        stamp,
        Tags.of(services.routes().rulesFor(request).tags, request.origin(), headers),
        false);
  }

  /** Returns a head as a 304, or a 206 that continues its body, updates it. */
  public static Head confirmed(
      Head old, ResponseHead response, Services services, Stamp stamp, long sentAt) {
    Headers merged = Storing.updated(old.headers(), response.headers());
    return of(old.key(), new ResponseHead(200, merged, null, Headers::of), services, stamp, sentAt);
  }
}
