package dev.layover.cli.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.Layover;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.input.JsonFile;
import dev.layover.cli.input.JsonValue;
import dev.layover.cli.input.TextFile;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.config.BuilderConfig;
import dev.layover.maintenance.LayoverDirectory;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** The proxy's settings, from a JSON file whose keys are the builder's method names. */
public final class ProxyConfig {
  /** The proxy leaves its settings here, so that the other commands act as it would. */
  public static final String SAVED = "last-proxy-config.json";

  static final ProxyConfig DEFAULT =
      new ProxyConfig(
          new JsonValue(new JsonValue.Place("", 0, ""), new JsonValue.Fields(Map.of())));

  private final JsonValue root;

  private ProxyConfig(JsonValue root) {
    this.root = root;
  }

  /** Reads a file and checks every setting in it. */
  static ProxyConfig read(TextFile text) throws IOException {
    String file = text.name();
    try (JsonFile json = new JsonFile(text, Map.of())) {
      JsonValue root = json.next("the config");
      if (root == null) {
        throw CommandFailure.badInput(
            file + ":1: the file is empty; a config is a JSON object, such as {}");
      }
      JsonValue more = json.next("the rest");
      if (more != null) {
        throw more.place().wrong("the config has ended, but the file goes on");
      }
      ProxyConfig config = new ProxyConfig(root);
      config.applyTo(Layover.builder(Path.of(file)));
      config.checkOwnKeys();
      return config;
    }
  }

  /** Returns these settings with the value of {@code --health} in place of any in the file. */
  public ProxyConfig withHealthUrl(String url) {
    CommandFailure.ifBadArgument(() -> Layover.builder(Path.of("")).healthUrl(uri(url)));
    Map<String, JsonValue> fields = new LinkedHashMap<>(root.fields());
    fields.put("healthUrl", new JsonValue(root.place(), url));
    return new ProxyConfig(new JsonValue(root.place(), new JsonValue.Fields(fields)));
  }

  public void applyTo(Layover.Builder builder) {
    BuilderConfig.apply(
        root,
        builder,
        Set.of(
            "connectTimeout", "readTimeout", "allowedHosts", "forwardedHeaders", "preserveHost"));
    credentialHeaders().declareTo(builder);
  }

  /** Saves these settings in a directory that this process has locked. */
  public void saveIn(Path directory) throws IOException {
    byte[] bytes = (AsciiJson.write(root.toJson()) + "\n").getBytes(UTF_8);
    LayoverDirectory.at(directory).writeFile(SAVED, bytes);
  }

  public boolean trustsUserHeader() {
    return root.optional("trustUserHeader").map(JsonValue::flag).orElse(false);
  }

  public CredentialHeaders credentialHeaders() {
    return CredentialHeaders.USUAL.plus(
        root.optional("credentialHeaders").map(v -> List.of(v.texts())).orElse(List.of()));
  }

  public List<String> allowedHosts() {
    return items("allowedHosts").map(ProxyConfig::host).toList();
  }

  public boolean sendsForwardedHeaders() {
    return root.optional("forwardedHeaders").map(JsonValue::flag).orElse(true);
  }

  public boolean preservesHost() {
    return root.optional("preserveHost").map(JsonValue::flag).orElse(false);
  }

  public List<String> sessionCookies() {
    return items("sessionCookies").map(JsonValue::text).toList();
  }

  public Duration connectTimeout() {
    return root.optional("connectTimeout").map(ProxyConfig::timeout).orElse(Duration.ofSeconds(10));
  }

  public Duration readTimeout() {
    return root.optional("readTimeout").map(ProxyConfig::timeout).orElse(Duration.ofSeconds(60));
  }

  /** Returns whether some route turns this option on. */
  public boolean anyRouteHas(String flag) {
    return items("routes")
        .anyMatch(route -> route.optional(flag).map(JsonValue::flag).orElse(false));
  }

  private void checkOwnKeys() {
    Stream.of("connectTimeout", "readTimeout")
        .flatMap(key -> Stream.ofNullable(root.fields().get(key)))
        .forEach(ProxyConfig::timeout);
    items("allowedHosts").forEach(ProxyConfig::host);
    boolean forwards = sendsForwardedHeaders();
    if (preservesHost() && !forwards) {
      throw root.required("preserveHost").mustBe("false while forwardedHeaders is");
    }
  }

  private static URI uri(String healthUrl) {
    try {
      return new URI(healthUrl);
    } catch (URISyntaxException e) {
      throw new IllegalArgumentException("Bad healthUrl: " + e.getReason());
    }
  }

  private static Duration timeout(JsonValue value) {
    Duration timeout = value.duration();
    if (timeout.isZero() || timeout.compareTo(Duration.ofDays(1)) > 0) {
      throw value.mustBe("from 1ms to 1d");
    }
    return timeout;
  }

  private static String host(JsonValue value) {
    if (!value.text().matches("[\\w.-]+")) {
      throw value.mustBe("a host name, without a scheme or a port");
    }
    return value.text();
  }

  private Stream<JsonValue> items(String key) {
    return root.optional(key).stream().flatMap(value -> value.items().stream());
  }
}
