package dev.layover.cli;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.outbox.Archive;
import java.io.IOException;
import java.util.Locale;

/** Shows one dead letter to a person. */
record LetterPrinter(Terminal terminal, Secrets secrets) {
  void print(Archive.Letter letter) {
    field("Id", letter.id());
    field("Reason", letter.reason() + ": " + letter.lastError());
    if (letter.mayHaveBeenApplied()) {
      field("Caution", "The server may have applied it. Check before you retry.");
    }
    field("Queued", letter.queuedAt().toString());
    field("Died", letter.diedAt() + ", after " + Text.count(letter.attempts(), "counted attempt"));
    field("Client", letter.client());
    field("User", letter.user());
    field("Lane", letter.lane());
    field("Priority", letter.priority() == 0 ? "" : Integer.toString(letter.priority()));
    letter.metadata().forEach((name, value) -> field("Meta", name + " = " + value));
    Request request = letter.request();
    message(
        "> ",
        request.method() + " " + Secrets.hideIn(request.url()),
        request.headers(),
        request.body());
    Response response = letter.lastResponse();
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
    headers.forEach(
        (name, value) ->
            terminal.say(prefix + name + ": " + (secrets.mayBeSecret(name) ? "(hidden)" : value)));
    if (body.length() != 0) {
      terminal.say(prefix.strip());
      describe(body).lines().forEach(line -> terminal.say(prefix + line.replace("\t", "    ")));
    }
  }

  private static String describe(Body body) {
    try {
      return LetterWriter.textOf(body).orElse("(" + Text.size(body.length()) + ", not shown)");
    } catch (IOException e) {
      return "(cannot be read: " + Failure.describe(e) + ")";
    }
  }
}
