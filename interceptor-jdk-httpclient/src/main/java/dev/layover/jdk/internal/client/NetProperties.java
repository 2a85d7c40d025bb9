package dev.layover.jdk.internal.client;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/** Settings that hold for all of the JDK's clients, read where and as they read them. */
public final class NetProperties {
  private static final Properties FILE = load();

  /** Whether the client repeats a write whose connection broke before the answer. */
  public static final boolean RETRIES_WRITES = isOn(get("jdk.httpclient.enableAllMethodRetry"));

  /** The most requests in one chain of redirects. */
  public static final int MAX_HOPS = number(get("jdk.httpclient.redirects.retrylimit"), 5);

  private NetProperties() {}

  private static Properties load() {
    Properties properties = new Properties();
    Path file = Path.of(System.getProperty("java.home", ""), "conf", "net.properties");
    try (InputStream in = Files.newInputStream(file)) {
      properties.load(in);
    } catch (IOException | IllegalArgumentException expectedOfATrimmedRuntime) {
      // The client does without it too.
    }
    return properties;
  }

  private static @Nullable String get(String name) {
    return System.getProperty(name, FILE.getProperty(name));
  }

  private static boolean isOn(@Nullable String value) {
    return value != null && (value.isEmpty() || Boolean.parseBoolean(value));
  }

  private static int number(@Nullable String value, int otherwise) {
    try {
      return value == null ? otherwise : Integer.decode(value);
    } catch (NumberFormatException e) {
      return otherwise;
    }
  }
}
