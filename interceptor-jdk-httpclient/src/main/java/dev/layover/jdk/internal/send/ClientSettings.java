package dev.layover.jdk.internal.send;

import dev.layover.spi.ClientSetup;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;

/**
 * What a stored write remembers of its {@link HttpRequest} besides HTTP itself, as words such as
 * {@code jdk HTTP_1_1 continue}. They are on disk, so they never change, and unknown ones are
 * skipped.
 */
public final class ClientSettings {
  private ClientSettings() {}

  public static String encode(HttpRequest request, ClientSetup setup) {
    if (Messages.isRead(request.method())) {
      return setup.addTo("");
    }
    StringBuilder words = new StringBuilder("jdk");
    request.version().ifPresent(version -> words.append(' ').append(version.name()));
    if (request.expectContinue()) {
      words.append(" continue");
    }
    return setup.addTo(words.toString());
  }

  /** Applies {@code text}, unless another adapter wrote it. */
  public static void apply(String text, HttpRequest.Builder builder) {
    if (!text.startsWith("jdk ")) {
      return;
    }
    for (String word : ClientSetup.removeFrom(text).split(" ", -1)) {
      if (word.equals("continue")) {
        builder.expectContinue(true);
      }
      for (HttpClient.Version version : HttpClient.Version.values()) {
        if (word.equals(version.name())) {
          builder.version(version);
        }
      }
    }
  }
}
