package dev.layover.boot;

import dev.layover.Layover;
import dev.layover.config.BuilderConfig;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import javax.crypto.SecretKey;
import javax.crypto.spec.SecretKeySpec;
import org.springframework.core.env.Environment;

/** The {@code layover.*} properties: the proxy's keys, and these of the starter's own. */
final class LayoverProperties {
  private static final Set<String> OWN_KEYS =
      Set.of(
          "enabled",
          "directory",
          "startPaused",
          "clientAddsNoCredentials",
          "maxOfflineSetBytes",
          "encryptionKey",
          "previousEncryptionKey",
          "shutdownTimeout",
          "usersFromSecurity",
          "postgres");
  private static final Set<String> POSTGRES_KEYS = Set.of("enabled", "schema", "name", "lease");

  private final PropertyValue root;

  LayoverProperties(Environment environment) {
    root = PropertyValue.root(environment);
  }

  Layover.Builder toBuilder() {
    Optional<PropertyValue> directory = root.optional("directory").filter(v -> !v.text().isBlank());
    Layover.Builder builder =
        Layover.builder(directory.map(v -> v.blame(() -> Path.of(v.text()))).orElse(Path.of("")));
    // First, since a key that seems to be missing may be misspelt.
    BuilderConfig.apply(root, builder, OWN_KEYS);
    root.optional("postgres").ifPresent(group -> group.fields(POSTGRES_KEYS));
    if (root.optional("only").isEmpty()) {
      throw new WrongProperty(
          "layover.only is missing. It lists the calls that Layover may queue and cache, such as"
              + " https://api.example.com/**; no other is touched");
    }
    if (directory.isEmpty()) {
      throw new WrongProperty(
          "layover.directory is missing. It is where writes wait, so it must outlive a restart");
    }
    root.optional("clientAddsNoCredentials")
        .ifPresent(clients -> List.of(clients.texts()).forEach(builder::clientAddsNoCredentials));
    if (flag("startPaused", false)) {
      builder.startPaused();
    }
    root.optional("maxOfflineSetBytes")
        .ifPresent(v -> v.blame(() -> builder.maxOfflineSetBytes(v.size())));
    root.optional("encryptionKey").ifPresent(v -> v.blame(() -> builder.encryptionKey(key(v))));
    root.optional("previousEncryptionKey")
        .ifPresent(v -> v.blame(() -> builder.previousEncryptionKey(key(v))));
    return builder;
  }

  private static SecretKey key(PropertyValue value) {
    try {
      return new SecretKeySpec(Base64.getDecoder().decode(value.text().strip()), "AES");
    } catch (IllegalArgumentException e) {
      throw value.mustBe("16 or more random bytes in Base64");
    }
  }

  boolean usesPostgres() {
    return postgres("enabled").map(PropertyValue::flag).orElse(false);
  }

  Optional<PropertyValue> postgres(String key) {
    return root.optional("postgres").flatMap(group -> group.optional(key));
  }

  Duration shutdownTimeout() {
    return root.optional("shutdownTimeout")
        .map(PropertyValue::duration)
        .orElse(Duration.ofSeconds(10));
  }

  boolean flag(String key, boolean byDefault) {
    return root.optional(key).map(PropertyValue::flag).orElse(byDefault);
  }
}
