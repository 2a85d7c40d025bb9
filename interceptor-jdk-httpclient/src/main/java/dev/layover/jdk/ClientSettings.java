package dev.layover.jdk;

import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.time.Duration;

/**
 * What a stored write remembers of its {@link HttpRequest} besides HTTP itself, as words such as
 * {@code jdk HTTP_1_1 continue PT5S}. They are on disk, so they never change.
 */
final class ClientSettings {
  private ClientSettings() {}

  static String encode(HttpRequest request) {
    if (Messages.isRead(request.method())) {
      return "";
    }
    StringBuilder words = new StringBuilder("jdk");
    request.version().ifPresent(version -> words.append(' ').append(version.name()));
    if (request.expectContinue()) {
      words.append(" continue");
    }
    request.timeout().ifPresent(timeout -> words.append(' ').append(timeout));
    return words.toString();
  }

  /** Applies {@code text}, unless another adapter wrote it. No timeout exceeds {@code deadline}. */
  static void apply(String text, Duration deadline, HttpRequest.Builder builder) {
    builder.timeout(deadline);
    if (!text.startsWith("jdk ")) {
      return;
    }
    for (String word : text.split(" ", -1)) {
      if (word.equals("continue")) {
        builder.expectContinue(true);
      } else if (word.startsWith("PT") && Duration.parse(word).compareTo(deadline) < 0) {
        builder.timeout(Duration.parse(word));
      }
      for (HttpClient.Version version : HttpClient.Version.values()) {
        if (word.equals(version.name())) {
          builder.version(version);
        }
      }
    }
  }
}
