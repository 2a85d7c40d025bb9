package dev.layover.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.spi.ClientSetup;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * What is stored with a write so that it can be made again: its client, and those of its attributes
 * that are strings, such as the one by which Spring Security picks a token.
 */
final class CallSettings {
  private static final String PREFIX = "spring";

  private CallSettings() {}

  static String encode(ClientSetup client, Map<String, Object> attributes) {
    StringBuilder text = new StringBuilder();
    attributes.forEach(
        (name, value) -> {
          // RestClient gives every call its URI template, for observations only.
          if (value instanceof String string && !name.endsWith(".uriTemplate")) {
            text.append('&').append(URLEncoder.encode(name, UTF_8));
            text.append('&').append(URLEncoder.encode(string, UTF_8));
          }
        });
    return client.addTo(text.isEmpty() ? "" : PREFIX + text);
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
