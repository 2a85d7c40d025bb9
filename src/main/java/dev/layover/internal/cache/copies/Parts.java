package dev.layover.internal.cache.copies;

import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.policy.ByteRange;
import dev.layover.internal.cache.policy.Validators;
import dev.layover.internal.cache.store.EntryStore;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The partial answers in the cache (RFC 9111 section 3.3). A URL's parts are variants of one key,
 * where any range can find them. Those beyond {@link #MAX_FILED}, and those that do not say which
 * bytes they hold, are under the key of the {@code Range} that they answered.
 */
public final class Parts {
  private static final int MAX_FILED = 12;

  private Parts() {}

  static CacheKey keyOf(CacheKey whole) {
    return whole.qualifiedBy(" parts");
  }

  /** Returns which bytes a 206 holds. One that is shorter than it says has the first of them. */
  public static Optional<ByteRange> heldBy(StoredEntry part) {
    long length = part.body().length();
    return ByteRange.given(part.head().headers())
        .filter(
            said ->
                length > 0
                    && length <= said.count()
                    && (said.total() < 0 || said.end() <= said.total()))
        .map(said -> new ByteRange(said.first(), length, said.total()));
  }

  /** Returns the bytes that a {@code Range} asks for, if this part holds them all. */
  public static Optional<ByteRange> within(StoredEntry part, String range) {
    return heldBy(part).flatMap(held -> held.select(range));
  }

  static boolean answers(StoredEntry part, CacheRequest request) {
    String range = request.directives().range();
    return range != null
        && Validators.allowRange(request.headers(), part.head().headers())
        && (part.head().variant().isForRange(range)
            || (!request.isHead() && within(part, range).isPresent()));
  }

  /** Returns a new answer as it is to be stored, and drops the parts that it makes needless. */
  static StoredEntry file(StoredEntry entry, CacheRequest request, EntryStore store) {
    EntryHead head = entry.head();
    String range = request.directives().range();
    ByteRange held = head.status() == 206 ? heldBy(entry).orElse(null) : null;
    if (range == null || held == null) {
      return entry;
    }
    if (held.count() == held.total()) {
      EntryHead whole =
          head.under(request.key(), head.variant())
              .as(200, head.headers().without("Content-Range"));
      return new StoredEntry(whole, entry.body(), entry.isPage(), entry.arrival().withoutReason());
    }
    CacheKey key = keyOf(request.key());
    store.removeAll(
        key, old -> !old.head().stamp().isAfter(head.stamp()) && replaces(entry, held, old));
    AtomicInteger filed = new AtomicInteger();
    boolean full = store.find(key, other -> filed.incrementAndGet() >= MAX_FILED) != null;
    return full ? entry : entry.withHead(head.under(key, head.variant().forRange(range)));
  }

  private static boolean replaces(StoredEntry part, ByteRange held, StoredEntry old) {
    return Validators.outdates(part.head().headers(), old.head().headers())
        || heldBy(old).map(was -> was.total() != held.total() || held.contains(was)).orElse(true);
  }
}
