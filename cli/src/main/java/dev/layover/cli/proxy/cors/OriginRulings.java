package dev.layover.cli.proxy.cors;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import okhttp3.Headers;
import org.jspecify.annotations.Nullable;

/**
 * What the upstream has told one origin. For a path that it has not ruled on, the nearest path
 * decides, and among equals the latest ruling.
 *
 * @param latestFirst up to 32 each of allowed and refused preflights and answers
 */
record OriginRulings(List<Ruling> latestFirst) {
  static final OriginRulings NONE = new OriginRulings(List.of());
  private static final int MAX_OF_A_KIND = 32;

  OriginRulings {
    latestFirst = List.copyOf(latestFirst);
  }

  /** Adds a ruling, which for a preflight came in answer to {@code asked}. */
  OriginRulings plus(Ruling given, @Nullable Preflight asked) {
    List<Ruling> all = new ArrayList<>(latestFirst);
    Ruling ruling = given;
    Ruling earlier = at(given.path(), given.preflight());
    if (earlier != null) {
      all.remove(earlier);
      ruling = earlier.then(given, asked);
      if (earlier.isWiderThan(ruling)) {
        // The policy has changed, so what was allowed elsewhere may have gone too.
        all.removeIf(Ruling::allows);
      }
    }
    boolean allows = ruling.allows();
    all.stream()
        .filter(other -> other.preflight() == given.preflight() && other.allows() == allows)
        .skip(MAX_OF_A_KIND - 1)
        .toList()
        .forEach(all::remove);
    all.add(0, ruling);
    return new OriginRulings(all);
  }

  boolean allowsAnything() {
    return latestFirst.stream().anyMatch(Ruling::allows);
  }

  private @Nullable Ruling at(List<String> path, boolean preflight) {
    return latestFirst.stream()
        .filter(ruling -> ruling.preflight() == preflight && ruling.path().equals(path))
        .findFirst()
        .orElse(null);
  }

  private Stream<Ruling> nearestFirst(List<String> path, Predicate<Ruling> counts) {
    return latestFirst.stream()
        .filter(counts)
        .sorted(Comparator.comparingInt(ruling -> -ruling.nearnessTo(path)));
  }

  /** Returns the ruling for an answer that the proxy makes in the upstream's place. */
  Optional<Ruling> forAnswer(List<String> path) {
    // A server that knows no preflights may still let pages read its answers.
    return nearestFirst(path, ruling -> !ruling.preflight() || ruling.allows()).findFirst();
  }

  /** Returns the ruling that overrules a stored answer's own headers. No other path's opens it. */
  Optional<Ruling> forCopy(List<String> path) {
    return nearestFirst(path, ruling -> true)
        .findFirst()
        .filter(ruling -> ruling.access() == Ruling.Access.REVOKED)
        .or(() -> Optional.ofNullable(at(path, false)));
  }

  /** Returns the widest access that the origin has anywhere, for the proxy's own endpoints. */
  Ruling.Access widest() {
    return latestFirst.stream()
        .map(Ruling::access)
        .max(Comparator.naturalOrder())
        .orElse(Ruling.Access.REFUSED);
  }

  /** Returns the headers that grant a preflight, if the upstream has allowed all that it asks. */
  Optional<Headers> grant(String origin, List<String> path, Preflight asked) {
    List<Ruling> rulings =
        asked.isOnlyForLayover()
            ? forAnswer(path).stream().toList()
            : nearestFirst(path, ruling -> ruling.preflight() || !ruling.allows()).toList();
    Set<String> methods =
        asked.isOnlyForLayover()
            ? Set.of(asked.method())
            : members(rulings, Ruling::methods, Set.of(asked.method()));
    Set<String> headers = members(rulings, Ruling::headers, asked.headers());
    if (rulings.isEmpty() || !rulings.get(0).allows() || methods == null || headers == null) {
      return Optional.empty();
    }
    Headers.Builder grant = rulings.get(0).access().statedIn(Headers.of(), origin);
    grant.set(
        Ruling.ALLOW_METHODS,
        Preflight.SIMPLE_METHODS.contains(asked.method())
            ? asked.method()
            : String.join(", ", methods));
    if (!headers.isEmpty()) {
      grant.set(Ruling.ALLOW_HEADERS, String.join(", ", headers));
    }
    return Optional.of(grant.build());
  }

  /**
   * Returns what allows each name, by the first ruling that speaks of it, or null if one lacks it.
   */
  private static @Nullable Set<String> members(
      List<Ruling> rulings, Function<Ruling, NameList> list, Set<String> names) {
    Set<String> members = new LinkedHashSet<>();
    for (String name : names) {
      String member =
          rulings.stream()
              .map(ruling -> ruling.allows() ? list.apply(ruling) : NameList.NONE)
              .filter(said -> !said.isSilentOn(name))
              .findFirst()
              .map(said -> said.memberFor(name))
              .orElse(null);
      if (member == null) {
        return null;
      }
      members.add(member);
    }
    return members;
  }
}
