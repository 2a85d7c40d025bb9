package dev.layover.internal.cache.entry;

import dev.layover.http.Response;
import org.jspecify.annotations.Nullable;

/** A stored answer, with two notes that save work on the next hit and may be lost at any time. */
public final class StoredEntry {
  private final EntryHead head;
  private final EntryBody body;
  private final boolean page;
  private final Arrival arrival;

  private volatile long validThrough;
  private volatile @Nullable Hit lastHit;

  private record Hit(long ageSeconds, long ttlSeconds, Response response) {}

  public StoredEntry(EntryHead head, EntryBody body, boolean page) {
    this(head, body, page, Arrival.UNKNOWN);
  }

  public StoredEntry(EntryHead head, EntryBody body, boolean page, Arrival arrival) {
    this.head = head;
    this.body = body;
    this.page = page;
    this.arrival = arrival;
    this.validThrough = head.stamp().tick();
  }

  public EntryHead head() {
    return head;
  }

  public EntryBody body() {
    return body;
  }

  public Arrival arrival() {
    return arrival;
  }

  /** Returns whether the body is a web page. */
  public boolean isPage() {
    return page;
  }

  /** Returns the tick up to which no invalidation is known to cover this entry. */
  public long validThrough() {
    return validThrough;
  }

  public void noteValidThrough(long tick) {
    validThrough = tick;
  }

  /** Returns the response to the last plain hit, if its age and freshness still read the same. */
  public @Nullable Response repeatHit(long ageSeconds, long ttlSeconds) {
    Hit last = lastHit;
    return last != null && last.ageSeconds() == ageSeconds && last.ttlSeconds() == ttlSeconds
        ? last.response()
        : null;
  }

  public void rememberHit(long ageSeconds, long ttlSeconds, Response response) {
    lastHit = new Hit(ageSeconds, ttlSeconds, response);
  }

  /** Deletes the body's file, if it has one. */
  public void deleteBodyFile() {
    if (body instanceof FileBody file) {
      file.delete();
    }
  }

  public StoredEntry withHead(EntryHead updated) {
    return new StoredEntry(updated, body, page, arrival);
  }

  /** Returns whether a reader would get the same status and bytes from both. */
  public boolean readsLike(StoredEntry other) {
    return head.status() == other.head.status()
        && body.length() == other.body.length()
        && body.checksum() == other.body.checksum();
  }
}
