package dev.layover.internal.cache.store;

import dev.layover.http.Response;
import org.jspecify.annotations.Nullable;

/** A stored answer, with two notes that save work on the next hit and may be lost at any time. */
public final class Entry {
  private final Head head;
  private final Content content;
  private final boolean page;

  /** The tick up to which no invalidation is known to cover this entry. */
  public volatile long validThrough;

  /** The response that the last plain hit was given. */
  public volatile @Nullable Served lastServed;

  /** A response, which is right for as long as its age and freshness read the same. */
  public record Served(long ageSeconds, long ttlSeconds, Response response) {}

  public Entry(Head head, Content content, boolean page) {
    this.head = head;
    this.content = content;
    this.page = page;
    this.validThrough = head.stamp().tick();
  }

  public Head head() {
    return head;
  }

  public Content content() {
    return content;
  }

  /** Returns whether the body is a web page. */
  public boolean isPage() {
    return page;
  }

  public Entry withHead(Head updated) {
    return new Entry(updated, content, page);
  }

  /** Returns whether a reader would get the same status and bytes from both. */
  public boolean readsLike(Entry other) {
    return head.status() == other.head.status()
        && content.length() == other.content.length()
        && content.checksum() == other.content.checksum();
  }
}
