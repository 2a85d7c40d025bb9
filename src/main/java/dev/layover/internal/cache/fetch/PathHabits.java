package dev.layover.internal.cache.fetch;

import dev.layover.http.Headers;
import dev.layover.internal.cache.entry.CacheKey;
import dev.layover.internal.cache.policy.CacheControl;
import dev.layover.internal.cache.policy.FieldSyntax;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * What the last answer at each path let the cache do, whatever its query and user. It holds a few
 * thousand paths, in memory, and forgets one when another takes its place.
 */
public final class PathHabits {
  private static final int PLACES = 4096;

  private final AtomicReferenceArray<@Nullable Noted> places = new AtomicReferenceArray<>(PLACES);

  private record Noted(int hash, Habit habit) {}

  public enum Habit {
    UNKNOWN,
    /** It could be served again without asking the server. */
    REUSABLE,
    NOT_REUSABLE,
    NO_STORE,
    VARIES_ON_ALL;

    static Habit ofUnstored(Headers response) {
      if (CacheControl.of(response).forbidsStoring()) {
        return NO_STORE;
      }
      return FieldSyntax.members(response, "Vary").contains("*") ? VARIES_ON_ALL : NOT_REUSABLE;
    }
  }

  void note(CacheKey key, Habit habit) {
    int hash = hash(key);
    if (of(hash) != habit) {
      places.set(placeOf(hash), new Noted(hash, habit));
    }
  }

  public Habit of(CacheKey key) {
    return of(hash(key));
  }

  private Habit of(int hash) {
    Noted noted = places.get(placeOf(hash));
    return noted != null && noted.hash() == hash ? noted.habit() : Habit.UNKNOWN;
  }

  private static int hash(CacheKey key) {
    String url = key.url();
    int hash = key.method().hashCode();
    for (int i = 0; i < url.length() && url.charAt(i) != '?'; i++) {
      hash = 31 * hash + url.charAt(i);
    }
    return hash;
  }

  private static int placeOf(int hash) {
    return (hash ^ hash >>> 16) & (PLACES - 1);
  }
}
