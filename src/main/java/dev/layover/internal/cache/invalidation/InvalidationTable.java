package dev.layover.internal.cache.invalidation;

import dev.layover.http.Request;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.entry.PathsInUse;
import dev.layover.internal.cache.file.CacheRecordReader;
import dev.layover.internal.cache.file.DamagedException;
import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.http.Urls;
import dev.layover.internal.route.UrlPattern;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The latest invalidation of each URL, tag and pattern. Adding one visits no entry: an entry is
 * stale if a mark that covers it is later than its fetch. Past a limit the older half are folded
 * into coarser marks, which can only cause more revalidation. Not for several threads.
 */
final class InvalidationTable {
  static final int MAX_MARKS = 10_000;

  private static final int MAX_AREAS = 1000;

  private final PathsInUse paths;
  private final Map<Anchor, Map<String, Mark>> marks = new HashMap<>();
  private final Map<Integer, Long> byPath = new HashMap<>();
  private final Map<String, Long> byArea = new HashMap<>();
  private long everythingTagged;
  private long everything;
  private int count;

  enum Kind {
    URL,
    TAG,
    PATTERN
  }

  /**
   * What marks are filed under.
   *
   * @param user null for everyone
   * @param name a URL, a tag, or the literal start of a pattern's path
   */
  record Anchor(Kind kind, @Nullable String user, String name) {}

  private static final class Mark {
    final String text;
    final @Nullable Integer pathHash;
    long tick;
    @Nullable UrlPattern parsed;

    Mark(String text, @Nullable Integer pathHash) {
      this.text = text;
      this.pathHash = pathHash;
    }

    boolean matches(Request request) {
      if (parsed == null && !text.isEmpty()) {
        parsed = UrlPattern.parse(text);
      }
      return parsed == null || parsed.matches(request);
    }
  }

  InvalidationTable(PathsInUse paths) {
    this.paths = paths;
  }

  /** Returns the name of the URL mark that covers a request's path under any query. */
  static String anyQuery(Request request) {
    return request.origin() + request.path() + "?*";
  }

  static String prefix(List<String> segments) {
    return segments.isEmpty() ? "" : "/" + String.join("/", segments);
  }

  /**
   * Adds a mark, or renews it.
   *
   * @param pattern empty unless the anchor is a pattern's
   * @param pathHash the one path that the mark can cover, if there is just one
   */
  void add(Anchor anchor, String pattern, @Nullable Integer pathHash, long tick) {
    Map<String, Mark> filed = marks.computeIfAbsent(anchor, key -> new HashMap<>(2));
    Mark mark = filed.get(pattern);
    if (mark == null) {
      mark = new Mark(pattern, pathHash);
      filed.put(pattern, mark);
      count++;
    }
    mark.tick = tick;
    if (count > MAX_MARKS) {
      foldOlderHalf();
    }
  }

  /** Drops the mark on all of a user's answers, and that user's marks before it. */
  void forget(String user) {
    Mark all = marks.getOrDefault(new Anchor(Kind.PATTERN, user, ""), Map.of()).get("");
    marks.forEach(
        (anchor, filed) -> {
          if (all != null && user.equals(anchor.user())) {
            count -= filed.size();
            filed.values().removeIf(mark -> mark.tick <= all.tick);
            count += filed.size();
          }
        });
    marks.values().removeIf(Map::isEmpty);
  }

  boolean cover(CacheKey key, Collection<String> tags, long since) {
    if (everything > since
        || (!byPath.isEmpty() && byPath.getOrDefault(key.pathHash(), 0L) > since)) {
      return true;
    }
    Request request = key.request();
    if (cover(Kind.URL, key.url(), key, request, since)
        || cover(Kind.URL, anyQuery(request), key, request, since)
        || cover(Kind.PATTERN, "", key, request, since)) {
      return true;
    }
    String prefix = "";
    for (String segment : Urls.segments(request.path())) {
      prefix = prefix + "/" + segment;
      if (cover(Kind.PATTERN, prefix, key, request, since)) {
        return true;
      }
    }
    for (String tag : tags) {
      if (everythingTagged > since || cover(Kind.TAG, tag, key, request, since)) {
        return true;
      }
    }
    return !byArea.isEmpty() && byArea.getOrDefault(area(prefix), 0L) > since;
  }

  private boolean cover(Kind kind, String name, CacheKey key, Request request, long since) {
    return cover(new Anchor(kind, null, name), request, since)
        || cover(new Anchor(kind, key.user(), name), request, since);
  }

  private boolean cover(Anchor anchor, Request request, long since) {
    for (Mark mark : marks.getOrDefault(anchor, Map.of()).values()) {
      if (mark.tick > since && mark.matches(request)) {
        return true;
      }
    }
    return false;
  }

  private static String area(String prefix) {
    int second = prefix.indexOf('/', 1);
    return second < 0 ? prefix : prefix.substring(0, second);
  }

  private void foldOlderHalf() {
    long[] ticks =
        marks.values().stream()
            .flatMap(filed -> filed.values().stream())
            .mapToLong(mark -> mark.tick)
            .sorted()
            .toArray();
    long median = ticks[ticks.length / 2];
    marks.forEach(
        (anchor, filed) -> {
          for (Iterator<Mark> each = filed.values().iterator(); each.hasNext(); ) {
            Mark mark = each.next();
            if (mark.tick <= median) {
              fold(anchor, mark);
              each.remove();
              count--;
            }
          }
        });
    marks.values().removeIf(Map::isEmpty);
    if (byPath.size() > paths.size() + MAX_MARKS) {
      byPath.keySet().removeIf(pathHash -> !paths.mayHold(pathHash));
    }
    if (byArea.size() > MAX_AREAS) {
      everything = Math.max(everything, Collections.max(byArea.values()));
      byArea.clear();
    }
  }

  private void fold(Anchor anchor, Mark mark) {
    if (mark.pathHash != null) {
      byPath.merge(mark.pathHash, mark.tick, Math::max);
    } else if (anchor.kind() == Kind.TAG) {
      everythingTagged = Math.max(everythingTagged, mark.tick);
    } else if (anchor.name().isEmpty()) {
      everything = Math.max(everything, mark.tick);
    } else {
      byArea.merge(area(anchor.name()), mark.tick, Math::max);
    }
  }

  void writeTo(FieldWriter out) {
    out.number(everything);
    out.number(everythingTagged);
    out.number(byPath.size());
    byPath.forEach(
        (pathHash, tick) -> {
          out.number(pathHash);
          out.number(tick);
        });
    out.number(byArea.size());
    byArea.forEach(
        (area, tick) -> {
          out.text(area);
          out.number(tick);
        });
    out.number(count);
    marks.forEach((anchor, filed) -> filed.values().forEach(mark -> write(anchor, mark, out)));
  }

  private static void write(Anchor anchor, Mark mark, FieldWriter out) {
    out.text(anchor.kind().name());
    out.flag(anchor.user() != null);
    if (anchor.user() != null) {
      out.text(anchor.user());
    }
    out.text(anchor.name());
    out.text(mark.text);
    out.flag(mark.pathHash != null);
    if (mark.pathHash != null) {
      out.number(mark.pathHash);
    }
    out.number(mark.tick);
  }

  void readFrom(CacheRecordReader in) throws DamagedException {
    everything = in.number();
    everythingTagged = in.number();
    for (int left = in.count(); left > 0; left--) {
      byPath.put(in.integer(), in.number());
    }
    for (int left = in.count(); left > 0; left--) {
      byArea.put(in.text(), in.number());
    }
    for (int left = in.count(); left > 0; left--) {
      Kind kind = Kind.valueOf(in.text());
      Anchor anchor = new Anchor(kind, in.flag() ? in.text() : null, in.text());
      add(anchor, in.text(), in.flag() ? in.integer() : null, in.number());
    }
  }
}
