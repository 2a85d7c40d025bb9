package dev.layover.cli.queue;

import dev.layover.admin.internal.LetterWriter;
import dev.layover.cli.config.CredentialHeaders;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.terminal.Terminal;
import dev.layover.cli.terminal.Text;
import dev.layover.display.Secrets;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.ExportedLetter;
import java.io.IOException;
import java.util.Locale;

/** Shows one dead letter to a person. */
record LetterPrinter(Terminal terminal, CredentialHeaders declared) {
  void print(ExportedLetter letter) {
    field("Id", letter.id());
    field("Reason", letter.reason() + ": " + Text.masked(letter.lastError()));
    if (letter.mayHaveBeenApplied()) {
      field("Caution", "The server may have applied it. Check before you retry.");
    }
    if (letter.overtaken()) {
      field("Caution", "A later write has overtaken it. Retrying it would undo that one.");
    }
    field("Queued", letter.queuedAt().toString());
    field("Died", letter.diedAt() + ", after " + Text.count(letter.attempts(), "counted attempt"));
    field("Client", letter.client());
    field("User", letter.user());
    field("Lane", letter.lane());
    field("Priority", letter.priority() == 0 ? "" : Integer.toString(letter.priority()));
    letter
        .metadata()
        .forEach((name, value) -> field("Meta", name + " = " + Text.masked(name, value)));
    Request request = letter.request();
    message(
        "> ", request.method() + " " + Text.url(request.url()), request.headers(), request.body());
    Response response = letter.lastResponse().orElse(null);
    if (response != null) {
      message("< ", "HTTP " + response.status(), response.headers(), response.body());
    }
  }

  private void field(String name, String value) {
    if (!value.isEmpty()) {
      terminal.say(String.format(Locale.ROOT, "%-10s%s", name, value));
    }
  }

  // Every line has the prefix, so that a body cannot pass for output of ours.
  private void message(String prefix, String firstLine, Headers headers, Body body) {
    terminal.say("");
    terminal.say(prefix + firstLine);
    headers.forEach((name, value) -> terminal.say(prefix + name + ": " + shown(name, value)));
    if (body.length() != 0) {
      terminal.say(prefix.strip());
      describe(body).lines().forEach(line -> terminal.say(prefix + line.replace("\t", "    ")));
    }
  }

  private String shown(String header, String value) {
    return declared.contains(header) || Secrets.IN_HEADERS.isSecret(header)
        ? "(hidden)"
        : Text.masked(value);
  }

  private static String describe(Body body) {
    try {
      return LetterWriter.textOf(body)
          .map(Text::masked)
          .orElse("(" + Text.size(body.length()) + ", not shown)");
    } catch (IOException e) {
      return "(cannot be read: " + CommandFailure.describe(e) + ")";
    }
  }
}
