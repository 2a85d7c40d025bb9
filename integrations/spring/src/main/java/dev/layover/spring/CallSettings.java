package dev.layover.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.spi.ClientSetup;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.security.Principal;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;

/**
 * What is stored with a write so that it can be made again: its client, and those of its attributes
 * that are strings, such as the one by which Spring Security picks a token.
 */
final class CallSettings {
  private static final String PREFIX = "spring";

  private CallSettings() {}

  static String encode(ClientSetup client, String identity, Map<String, Object> attributes) {
    StringBuilder text = new StringBuilder();
    attributes.forEach(
        (name, value) -> {
          if (value instanceof String string && !isForObservations(name)) {
            text.append('&').append(URLEncoder.encode(name, UTF_8));
            text.append('&').append(URLEncoder.encode(string, UTF_8));
          }
        });
    return client.addTo(ClientSetup.withIdentity(text.isEmpty() ? "" : PREFIX + text, identity));
  }

  /** Returns a digest of the attributes by which an interceptor may pick credentials. */
  static String digestOf(Map<String, Object> attributes) {
    Map<String, String> chosen = new TreeMap<>();
    attributes.forEach(
        (name, value) -> {
          // A host's own say who the user is, which Layover is told in another way.
          if (!isForObservations(name) && !name.startsWith("dev.layover.")) {
            String text = value instanceof Principal who ? who.getName() : String.valueOf(value);
            chosen.put(name, URLEncoder.encode(String.valueOf(text), UTF_8));
          }
        });
    return chosen.isEmpty() ? "" : ":" + UUID.nameUUIDFromBytes(chosen.toString().getBytes(UTF_8));
  }

  /** RestClient gives every call its URI template. */
  private static boolean isForObservations(String attribute) {
    return attribute.endsWith(".uriTemplate");
  }

  static Map<String, Object> attributesIn(String settings) {
    Map<String, Object> attributes = new LinkedHashMap<>();
    String[] parts = ClientSetup.removeFrom(settings).split("&", -1);
    for (int i = 1; parts[0].equals(PREFIX) && i + 1 < parts.length; i += 2) {
      attributes.put(URLDecoder.decode(parts[i], UTF_8), URLDecoder.decode(parts[i + 1], UTF_8));
    }
    return attributes;
  }
}
