package dev.layover.http;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Header fields in their original order and spelling. Names compare without regard to case.
 * Immutable; every method that adds a field checks it as {@link #of} does.
 */
public final class Headers {
  private static final Headers EMPTY = new Headers(new String[0]);

  private final String[] namesAndValues;

  private Headers(String[] namesAndValues) {
    this.namesAndValues = namesAndValues;
  }

  /**
   * Returns the fields given as name, value, name, value and so on.
   *
   * @throws IllegalArgumentException if a name is empty, or a name or value could end its line
   */
  public static Headers of(String... namesAndValues) {
    if (namesAndValues.length % 2 != 0) {
      throw new IllegalArgumentException("Headers need a value for every name");
    }
    String[] copy = namesAndValues.clone();
    for (int i = 0; i < copy.length; i += 2) {
      check(copy[i], copy[i + 1]);
    }
    return copy.length == 0 ? EMPTY : new Headers(copy);
  }

  private static void check(String name, String value) {
    if (name.isEmpty() || breaksLine(name) || name.indexOf(':', 1) >= 0) {
      throw new IllegalArgumentException("A header name is empty or holds ':', CR, LF or NUL");
    }
    if (breaksLine(value)) {
      throw new IllegalArgumentException("The value of header " + name + " holds CR, LF or NUL");
    }
  }

  private static boolean breaksLine(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c <= '\r' && (c == '\r' || c == '\n' || c == 0)) {
        return true;
      }
    }
    return false;
  }

  /** Returns the number of fields. */
  public int size() {
    return namesAndValues.length / 2;
  }

  /** Returns the name of the field at {@code index}. */
  public String name(int index) {
    return namesAndValues[2 * index];
  }

  /** Returns the value of the field at {@code index}. */
  public String value(int index) {
    return namesAndValues[2 * index + 1];
  }

  /** Returns the first value of {@code name}. */
  public Optional<String> first(String name) {
    int index = indexOf(name);
    return index < 0 ? Optional.empty() : Optional.of(value(index));
  }

  private int indexOf(String name) {
    for (int i = 0; i < size(); i++) {
      if (name(i).length() == name.length() && name(i).equalsIgnoreCase(name)) {
        return i;
      }
    }
    return -1;
  }

  /** Returns every value of {@code name}, one for each field line. */
  public List<String> all(String name) {
    List<String> values = new ArrayList<>(0);
    for (int i = 0; i < size(); i++) {
      if (name(i).equalsIgnoreCase(name)) {
        values.add(value(i));
      }
    }
    return Collections.unmodifiableList(values);
  }

  /** Returns whether a field is called {@code name}. */
  public boolean has(String name) {
    return indexOf(name) >= 0;
  }

  /** Returns these fields with one more at the end. */
  public Headers plus(String name, String value) {
    check(name, value);
    String[] more = Arrays.copyOf(namesAndValues, namesAndValues.length + 2);
    more[more.length - 2] = name;
    more[more.length - 1] = value;
    return new Headers(more);
  }

  /** Returns these fields with {@code value} as the only value of {@code name}. */
  public Headers with(String name, String value) {
    return without(name).plus(name, value);
  }

  /** Returns these fields with {@code others} in place of any that share their names. */
  public Headers with(Headers others) {
    if (others.size() == 0) {
      return this;
    }
    String[] kept = without(others::has).namesAndValues;
    String[] all = Arrays.copyOf(kept, kept.length + others.namesAndValues.length);
    System.arraycopy(others.namesAndValues, 0, all, kept.length, others.namesAndValues.length);
    return new Headers(all);
  }

  /** Returns these fields less those called {@code name}. */
  public Headers without(String name) {
    return has(name) ? without(name::equalsIgnoreCase) : this;
  }

  /** Returns these fields less those whose name matches; this very instance if none does. */
  public Headers without(Predicate<String> names) {
    int first = 0;
    while (first < size() && !names.test(name(first))) {
      first++;
    }
    if (first == size()) {
      return this;
    }
    String[] kept = namesAndValues.clone();
    int count = 2 * first;
    for (int i = first + 1; i < size(); i++) {
      if (!names.test(name(i))) {
        kept[count++] = name(i);
        kept[count++] = value(i);
      }
    }
    return new Headers(Arrays.copyOf(kept, count));
  }

  /** Gives each name and value to {@code action}, in order. */
  public void forEach(BiConsumer<String, String> action) {
    for (int i = 0; i < size(); i++) {
      action.accept(name(i), value(i));
    }
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Headers that && Arrays.equals(namesAndValues, that.namesAndValues);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(namesAndValues);
  }

  /** Lists the names alone, because values may be secrets. */
  @Override
  public String toString() {
    return "Headers" + IntStream.range(0, size()).mapToObj(this::name).toList();
  }
}
