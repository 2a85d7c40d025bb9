package dev.layover.cli.proxy.cors;

import dev.layover.cli.input.HttpTokens;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import okhttp3.Headers;
import org.jspecify.annotations.Nullable;

/**
 * The methods or headers that the upstream allows.
 *
 * @param denied those that it was asked for in vain
 * @param open whether it only ever repeated what it was asked, and so said nothing of other names
 */
record NameList(Set<String> allowed, Set<String> denied, boolean open) {
  static final NameList NONE = new NameList(Set.of(), Set.of(), false);
  private static final int MAX_CHARS = 1024;

  NameList {
    allowed = bounded(allowed);
    denied = Set.copyOf(denied);
  }

  /** Returns the well-formed members of a header that is a list, as they are written. */
  static Set<String> in(Headers headers, String name) {
    return headers.values(name).stream()
        .flatMap(line -> Stream.of(line.split(",", -1)))
        .map(String::strip)
        .filter(HttpTokens::isToken)
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  static Set<String> lowerCaseIn(Headers headers, String name) {
    return in(headers, name).stream()
        .map(member -> member.toLowerCase(Locale.ROOT))
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  static Set<String> bounded(Set<String> names) {
    Set<String> kept = new TreeSet<>();
    int chars = 0;
    for (String name : names) {
      chars += name.length() + 1;
      if (chars <= MAX_CHARS && HttpTokens.isToken(name)) {
        kept.add(name);
      }
    }
    return Collections.unmodifiableSet(kept);
  }

  static NameList answering(Set<String> asked, Set<String> allowed) {
    return new NameList(allowed, Set.of(), allowed.equals(asked));
  }

  /** Returns the member that allows a name, or null. A browser judges whether {@code *} does. */
  @Nullable String memberFor(String name) {
    if (allowed.contains(name)) {
      return name;
    }
    return allowed.contains("*") && !name.equals("authorization") ? "*" : null;
  }

  boolean isSilentOn(String name) {
    return open && !allowed.contains(name) && !denied.contains(name);
  }

  /** Returns what is known once {@code later} has been said of the same path. */
  NameList then(NameList later) {
    if (!open || !later.open) {
      return later;
    }
    Set<String> all = new LinkedHashSet<>(later.allowed);
    all.addAll(allowed);
    Set<String> still = new HashSet<>(denied);
    still.removeAll(all);
    return new NameList(all, still, true);
  }

  NameList denying(Set<String> asked) {
    Set<String> all = new HashSet<>(denied);
    asked.stream().filter(name -> memberFor(name) == null).forEach(all::add);
    return new NameList(allowed, bounded(all), open && bounded(all).equals(all));
  }

  boolean allowsAll(Set<String> names) {
    return names.stream().allMatch(name -> memberFor(name) != null);
  }
}
