package dev.layover.internal.json;

import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A JSON value. Equality ignores the order of keys and the spelling of numbers. */
public sealed interface Json {
  record Obj(Map<String, Json> fields) implements Json {}

  record Arr(List<Json> items) implements Json {}

  record Str(String value) implements Json {}

  enum Literal implements Json {
    TRUE,
    FALSE,
    NULL
  }

  record Num(String text) implements Json {
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Num that && canonical().equals(that.canonical());
    }

    @Override
    public int hashCode() {
      return canonical().hashCode();
    }

    /** Returns the one spelling of this number. */
    public String canonical() {
      try {
        return new BigDecimal(text).stripTrailingZeros().toString();
      } catch (NumberFormatException | ArithmeticException exponentTooLarge) {
        return text;
      }
    }
  }

  /** Returns the text of a string or number. */
  default Optional<String> asId() {
    if (this instanceof Str string) {
      return Optional.of(string.value());
    }
    return this instanceof Num number ? Optional.of(number.text()) : Optional.empty();
  }
}
