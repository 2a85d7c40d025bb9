package dev.layover.boot;

import dev.layover.config.ConfigValue;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName.Form;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.boot.context.properties.source.UnboundElementsSourceFilter;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.core.env.Environment;
import org.springframework.util.unit.DataSize;

/** A property, or all those under a name, read by Boot's rules for names, lists and precedence. */
record PropertyValue(
    ConfigurationPropertyName name,
    List<ConfigurationPropertySource> sources,
    Environment environment)
    implements ConfigValue {
  // The commas in a pattern such as "PUT,POST /orders" do not end it.
  private static final Pattern ITEM = Pattern.compile("\\s*((?:[A-Z]+,)+[A-Z]+ [^,]*|[^,]+)");

  static PropertyValue root(Environment environment) {
    List<ConfigurationPropertySource> sources = new ArrayList<>();
    ConfigurationPropertySources.get(environment).forEach(sources::add);
    return new PropertyValue(ConfigurationPropertyName.of("layover"), sources, environment);
  }

  private Optional<ConfigurationProperty> property() {
    return sources.stream()
        .flatMap(source -> Stream.ofNullable(source.getConfigurationProperty(name)))
        .findFirst();
  }

  private Stream<ConfigurationPropertyName> namesBelow() {
    return sources.stream()
        .filter(IterableConfigurationPropertySource.class::isInstance)
        .flatMap(source -> ((IterableConfigurationPropertySource) source).stream())
        .filter(name::isAncestorOf);
  }

  private boolean exists() {
    return property().isPresent() || isObject();
  }

  private PropertyValue at(ConfigurationPropertyName other) {
    return new PropertyValue(other, sources, environment);
  }

  private PropertyValue from(List<ConfigurationPropertySource> fewer) {
    return new PropertyValue(name, fewer, environment);
  }

  private static String dashed(String key) {
    return key.replaceAll("([A-Z])", "-$1").toLowerCase(Locale.ROOT);
  }

  private String place() {
    return name
        + property().map(ConfigurationProperty::getOrigin).map(at -> " (" + at + ")").orElse("");
  }

  @Override
  public WrongProperty mustBe(String what) {
    return new WrongProperty(place() + " must be " + what);
  }

  @Override
  public <T> T blame(Supplier<T> call) {
    try {
      return call.get();
    } catch (IllegalArgumentException e) {
      throw new WrongProperty(place() + ": " + e.getMessage());
    }
  }

  @Override
  public boolean isObject() {
    return namesBelow().findAny().isPresent();
  }

  @Override
  public boolean isFalse() {
    return property().isPresent() && text().equalsIgnoreCase("false");
  }

  @Override
  public String text() {
    Object value = property().orElseThrow(() -> mustBe("a single value")).getValue();
    return blame(() -> environment.resolveRequiredPlaceholders(value.toString()));
  }

  private <T> T parsed(Function<String, T> parser, String what) {
    String text = text().strip();
    try {
      return parser.apply(text);
    } catch (IllegalArgumentException | ArithmeticException e) {
      throw mustBe(what + ", but is \"" + text + "\"");
    }
  }

  @Override
  public boolean flag() {
    return oneOf(Map.of("true", true, "false", false));
  }

  @Override
  public double number() {
    return parsed(Double::valueOf, "a number");
  }

  @Override
  public long whole() {
    return parsed(Long::valueOf, "a whole number");
  }

  @Override
  public Duration duration() {
    // Boot would take a bare 10 for 10 ms.
    return parsed(
        text -> DurationStyle.detectAndParse(text.matches("[+-]?\\d+") ? "" : text),
        "a duration with its unit, such as 500ms, 30s, 5m, 2h or 7d");
  }

  @Override
  public long size() {
    return parsed(
        text -> DataSize.parse(text.toUpperCase(Locale.ROOT).replace("IB", "B")).toBytes(),
        "a size such as 512KB, 64MB or 4GB");
  }

  @Override
  public String json() {
    if (isObject()) {
      throw mustBe("JSON in one quoted string");
    }
    return text();
  }

  /** As everywhere in Boot, the first source that has a list gives all of it. */
  @Override
  public List<PropertyValue> items() {
    PropertyValue list =
        sources.stream()
            .map(source -> from(List.of(source)))
            .filter(PropertyValue::exists)
            .findFirst()
            .orElseThrow(() -> mustBe("a list"));
    if (list.property().isPresent()) {
      return ITEM.matcher(list.text()).results().map(item -> list.with(item.group(1))).toList();
    }
    List<PropertyValue> items = new ArrayList<>();
    for (int i = list.fields().size(); i > 0; i--) {
      PropertyValue item = list.at(name.append("[" + items.size() + "]"));
      if (!item.exists()) {
        throw mustBe("a list, numbered from [0] without a gap");
      }
      items.add(item);
    }
    return items;
  }

  private PropertyValue with(String text) {
    var item = new ConfigurationProperty(name, text.strip(), property().orElseThrow().getOrigin());
    return from(List.of(asked -> asked.equals(name) ? item : null));
  }

  @Override
  public Map<String, PropertyValue> fields() {
    if (!isObject() && property().isPresent()) {
      throw mustBe("a group of properties");
    }
    int depth = name.getNumberOfElements();
    Map<String, PropertyValue> fields = new LinkedHashMap<>();
    namesBelow()
        .forEach(
            below ->
                fields.putIfAbsent(
                    below.getElement(depth, Form.UNIFORM), at(below.chop(depth + 1))));
    return fields;
  }

  @Override
  public Map<String, PropertyValue> fields(Set<String> known) {
    // The environment and the system properties hold others' names too, which Boot lets pass.
    var strict = sources.stream().filter(new UnboundElementsSourceFilter()::apply).toList();
    Map<String, PropertyValue> fields = new LinkedHashMap<>();
    from(strict)
        .fields()
        .forEach(
            (given, value) -> {
              String key =
                  known.stream()
                      .filter(given::equalsIgnoreCase)
                      .findFirst()
                      .orElseThrow(() -> value.unknown(known));
              fields.put(key, at(value.name));
            });
    known.forEach(key -> optional(key).ifPresent(value -> fields.putIfAbsent(key, value)));
    return fields;
  }

  private WrongProperty unknown(Set<String> known) {
    List<String> keys = known.stream().map(PropertyValue::dashed).sorted().toList();
    return new WrongProperty(place() + " is unknown. The keys here are " + String.join(", ", keys));
  }

  @Override
  public Optional<PropertyValue> optional(String key) {
    return Optional.of(at(name.append(dashed(key)))).filter(PropertyValue::exists);
  }

  @Override
  public PropertyValue required(String key) {
    return optional(key)
        .orElseThrow(() -> new WrongProperty(name + "." + dashed(key) + " is missing"));
  }
}
