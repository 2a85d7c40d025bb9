package dev.layover.cli.input;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.config.ConfigValue;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A value in a JSON file. Asked for what it is not, it fails with its file, line and name. */
public record JsonValue(Place place, @Nullable Object content) implements ConfigValue {
  public record Place(String file, int line, String name) {
    public CommandFailure wrong(String cause) {
      return CommandFailure.badInput(file + ":" + line + ": " + cause);
    }
  }

  public record Fields(Map<String, JsonValue> byKey) {}

  record Items(List<JsonValue> values) {}

  @Override
  public CommandFailure mustBe(String what) {
    return place.wrong(place.name() + " must be " + what);
  }

  public <T> T as(Class<T> type, String what) {
    if (!type.isInstance(content)) {
      throw mustBe(what);
    }
    return type.cast(content);
  }

  /** Runs a call whose {@link IllegalArgumentException} is about this value. */
  @Override
  public <T> T blame(Supplier<T> call) {
    try {
      return call.get();
    } catch (IllegalArgumentException e) {
      String cause = CommandFailure.describe(e);
      throw place.wrong(cause.contains(place.name()) ? cause : place.name() + ": " + cause);
    }
  }

  @Override
  public String text() {
    return as(String.class, "a string");
  }

  @Override
  public boolean flag() {
    return as(Boolean.class, "true or false, without quotes");
  }

  @Override
  public double number() {
    return as(BigDecimal.class, "a number, without quotes").doubleValue();
  }

  @Override
  public long whole() {
    try {
      return as(BigDecimal.class, "a whole number, without quotes").longValueExact();
    } catch (ArithmeticException e) {
      throw mustBe("a whole number that fits 64 bits");
    }
  }

  @Override
  public Duration duration() {
    return blame(() -> Units.duration(as(String.class, Units.DURATION)));
  }

  @Override
  public long size() {
    return content instanceof String text ? blame(() -> Units.size(text)) : whole();
  }

  /** Returns the items of an array. A lone value stands for an array of one. */
  @Override
  public List<JsonValue> items() {
    return content instanceof Items items ? items.values() : List.of(this);
  }

  @Override
  public Map<String, JsonValue> fields() {
    return as(Fields.class, "an object, in { }").byKey();
  }

  /** Returns the fields, having refused any that is not {@code known}: it may be a misspelling. */
  @Override
  public Map<String, JsonValue> fields(Set<String> known) {
    fields()
        .forEach(
            (key, value) -> {
              if (!known.contains(key)) {
                throw value.place.wrong("unknown key \"" + key + "\"; " + hint(key, known));
              }
            });
    return fields();
  }

  private static String hint(String key, Set<String> known) {
    String letters = key.replaceAll("[^A-Za-z0-9]", "");
    return known.stream()
        .filter(letters::equalsIgnoreCase)
        .map(meant -> "did you mean \"" + meant + "\"?")
        .findFirst()
        .orElse("the keys here are " + String.join(", ", new TreeSet<>(known)));
  }

  /** Returns a field, unless it is missing or null. */
  @Override
  public Optional<JsonValue> optional(String key) {
    return Optional.ofNullable(fields().get(key)).filter(value -> value.content != null);
  }

  @Override
  public JsonValue required(String key) {
    return optional(key).orElseThrow(() -> place.wrong(place.name() + " needs \"" + key + "\""));
  }

  @Override
  public boolean isObject() {
    return content instanceof Fields;
  }

  @Override
  public boolean isFalse() {
    return Boolean.FALSE.equals(content);
  }

  @Override
  public String json() {
    return AsciiJson.write(toJson());
  }

  public JsonNode toJson() {
    if (content instanceof Fields fields) {
      ObjectNode object = AsciiJson.object();
      fields.byKey().forEach((key, value) -> object.set(key, value.toJson()));
      return object;
    }
    if (content instanceof Items items) {
      return AsciiJson.array().addAll(items.values().stream().map(JsonValue::toJson).toList());
    }
    if (content instanceof BigDecimal number) {
      return DecimalNode.valueOf(number);
    }
    if (content instanceof Boolean flag) {
      return BooleanNode.valueOf(flag);
    }
    return content == null ? NullNode.getInstance() : TextNode.valueOf(text());
  }
}
