package dev.layover.config;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Hands the values of a JSON object to the setters that its keys name. */
final class Setters {
  private Setters() {}

  /** Gives each value to the setter for its key, and blames the value for a refusal. */
  static <T> void apply(
      Map<String, ? extends ConfigValue> values,
      Map<String, BiConsumer<T, ConfigValue>> setters,
      T target) {
    values.forEach(
        (key, value) ->
            value.blame(
                () -> {
                  requireNonNull(setters.get(key)).accept(target, value);
                  return target;
                }));
  }

  static <T> BiConsumer<T, ConfigValue> ifTrue(Consumer<T> option) {
    return (target, value) -> {
      if (value.flag()) {
        option.accept(target);
      }
    };
  }
}
