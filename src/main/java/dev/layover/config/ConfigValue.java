package dev.layover.config;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;

/** A value in a configuration. Asked for what it is not, it throws and says where it stands. */
public interface ConfigValue {
  /** Returns the exception which says that this must be {@code what}, such as "a string". */
  RuntimeException mustBe(String what);

  /** Runs a call whose {@link IllegalArgumentException} is about this value. */
  <T> T blame(Supplier<T> call);

  /** Returns whether this has fields. */
  boolean isObject();

  /** Returns whether this is the flag false. */
  boolean isFalse();

  /** Returns this as a string. */
  String text();

  /** Returns this as true or false. */
  boolean flag();

  /** Returns this as any number. */
  double number();

  /** Returns this as a whole number. */
  long whole();

  /** Returns this as a duration. */
  Duration duration();

  /** Returns this as a number of bytes. */
  long size();

  /** Returns this as JSON text. */
  String json();

  /** Returns the items of a list. A lone value stands for a list of one. */
  List<? extends ConfigValue> items();

  /** Returns the fields of an object, whatever their keys. */
  Map<String, ? extends ConfigValue> fields();

  /** Returns the fields under their {@code known} keys, having refused any other. */
  Map<String, ? extends ConfigValue> fields(Set<String> known);

  /** Returns a field, unless it is missing. */
  Optional<? extends ConfigValue> optional(String key);

  /** Returns a field that must be there. */
  ConfigValue required(String key);

  /** Returns this as a whole number of 32 bits. */
  default int integer() {
    if (whole() != (int) whole()) {
      throw mustBe("a whole number that fits 32 bits");
    }
    return (int) whole();
  }

  /** Returns the {@link #items} as strings. */
  default String[] texts() {
    return items().stream().map(ConfigValue::text).toArray(String[]::new);
  }

  /** Returns the choice that this names, in any case and with or without - and _. */
  default <T> T oneOf(Map<String, T> choices) {
    String wanted = text().strip().replaceAll("[-_]", "");
    Map<String, T> sorted = new TreeMap<>(choices);
    for (Map.Entry<String, T> choice : sorted.entrySet()) {
      if (choice.getKey().replace("_", "").equalsIgnoreCase(wanted)) {
        return choice.getValue();
      }
    }
    throw mustBe("one of " + String.join(", ", sorted.keySet()));
  }
}
