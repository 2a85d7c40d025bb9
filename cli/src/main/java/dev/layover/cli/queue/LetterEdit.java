package dev.layover.cli.queue;

import dev.layover.admin.internal.RequestChange;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.input.HttpTokens;
import dev.layover.cli.input.TextFile;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that change a dead letter as it is retried. */
final class LetterEdit {
  private static final int MAX_HEADER_CHARS = 32 << 10;

  @Option(
      names = "--body",
      paramLabel = "FILE",
      order = 3,
      description =
          "Send this file's bytes as the body. An edit by id gives a new idempotency key.")
  @Nullable Path body;

  @Option(
      names = "--header",
      paramLabel = "'NAME: VALUE'",
      order = 4,
      description =
          "Set a header, or remove it with 'NAME:'. May be repeated, and used with --all.")
  List<String> headers = new ArrayList<>();

  @Option(
      names = "--url",
      paramLabel = "URL",
      order = 5,
      description = "Send it to this URL, on the same origin.")
  @Nullable String url;

  boolean changesOnlyHeaders() {
    return body == null && url == null;
  }

  boolean isEmpty() {
    return body == null && headers.isEmpty() && url == null;
  }

  /** Returns null if there is nothing to change. */
  @Nullable RequestChange change() {
    if (isEmpty()) {
      return null;
    }
    Headers changed = Headers.of();
    for (String header : headers) {
      String[] parts = header.split(":", 2);
      if (parts.length < 2 || !HttpTokens.isToken(parts[0])) {
        throw CommandFailure.badInput("--header takes a name, a colon and a value");
      }
      if (header.length() > MAX_HEADER_CHARS) {
        throw CommandFailure.badInput("--header is limited to 32 KiB");
      }
      changed = changed.plus(parts[0], parts[1].strip());
    }
    Path file = body;
    return new RequestChange(
        url, changed, file == null ? null : Body.of(-1, () -> TextFile.bytesOf(file)));
  }
}
