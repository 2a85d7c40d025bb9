package dev.layover.internal.cache.entry;

import dev.layover.http.Headers;
import dev.layover.internal.cache.policy.Freshness;
import dev.layover.internal.cache.policy.Variant;
import java.util.List;

/**
 * All of a stored answer but its body.
 *
 * @param redirected whether another URL gave the answer, so that its validators are not this one's
 */
public record EntryHead(
    CacheKey key,
    Variant variant,
    int status,
    Headers headers,
    Freshness freshness,
    FetchStamp stamp,
    List<String> tags,
    boolean redirected) {

  public EntryHead under(CacheKey otherKey, Variant otherVariant) {
    return new EntryHead(
        otherKey, otherVariant, status, headers, freshness, stamp, tags, redirected);
  }

  public EntryHead as(int otherStatus, Headers otherHeaders) {
    return new EntryHead(
        key, variant, otherStatus, otherHeaders, freshness, stamp, tags, redirected);
  }

  public long variantFingerprint() {
    long hash = 0;
    for (Variant.Field field : variant.fields()) {
      hash = CacheKey.mix(CacheKey.mix(hash, field.name()), field.value());
    }
    return hash;
  }
}
