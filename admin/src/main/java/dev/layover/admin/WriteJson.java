package dev.layover.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.display.Secrets;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.Conflict;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;

/** Writes, requests and responses as the API shows them: bounded, and with secrets masked. */
final class WriteJson {
  private static final int MAX_SUMMARY_CHARS = 500;
  private static final int GLIMPSE_CHARS = 160;
  private static final int GLIMPSE_BYTES = 4 << 10;

  private WriteJson() {}

  /** Returns an opaque name for the lane that a write is in. */
  static String laneKey(QueuedWrite write) {
    String parts =
        String.join(
            "\n",
            write.client(),
            write.request().origin(),
            write.lane(),
            Integer.toString(write.priority()),
            Boolean.toString(write.isOrdered()),
            write.user());
    return UUID.nameUUIDFromBytes(parts.getBytes(UTF_8)).toString();
  }

  /** Masks a text and cuts it to a length that suits a list. */
  static String brief(String text) {
    return cut(Secrets.IN_TEXT.hide(text));
  }

  static String briefLine(Request request) {
    return cut(request.method() + " " + Secrets.IN_URL.hide(request.url()));
  }

  /** Returns the start of a text body on one line. It is masked before it is cut that short. */
  static String glimpse(Request request) {
    if (request.body().length() == 0) {
      return "";
    }
    BodyPreview preview = BodyPreview.of(request.body(), request.headers(), GLIMPSE_BYTES);
    return preview.kind() == BodyPreview.Kind.TEXT
        ? cut(Secrets.IN_TEXT.hide(preview.text()).strip().replaceAll("\\s+", " "), GLIMPSE_CHARS)
        : "";
  }

  private static String cut(String shown) {
    return cut(shown, MAX_SUMMARY_CHARS);
  }

  private static String cut(String shown, int length) {
    return shown.codePointCount(0, shown.length()) <= length
        ? shown
        : shown.substring(0, shown.offsetByCodePoints(0, length)) + "…";
  }

  static ObjectNode summary(QueuedWrite write) {
    Request request = write.request();
    ObjectNode json =
        object()
            .put("id", write.id())
            .put("state", write instanceof DeadLetter ? "DEAD" : "WAITING")
            .put("sequence", write.sequence())
            .put("method", request.method())
            .put("origin", request.origin())
            .put("url", cut(Secrets.IN_URL.hide(request.url())))
            .put("bytes", request.body().length())
            .put("user", write.user())
            .put("client", write.client())
            .put("lane", write.lane())
            .put("priority", write.priority())
            .put("laneKey", laneKey(write))
            .put("queuedAt", write.queuedAt().toString())
            .put("attempts", write.attempts())
            .put("mayHaveBeenApplied", write.mayHaveBeenApplied())
            .put("lastError", brief(write.lastError()))
            .put("lastStatus", write.lastResponse().map(Response::status).orElse(null))
            .put("lastMessage", brief(write.lastResponse().map(ServerMessage::in).orElse("")));
    metadata(write).forEach(json.putObject("metadata")::put);
    if (write instanceof DeadLetter letter) {
      json.put("reason", letter.reason().name()).put("diedAt", letter.diedAt().toString());
      json.put("overtaken", letter.isOvertaken());
    }
    return json;
  }

  static Map<String, String> metadata(QueuedWrite write) {
    Map<String, String> shown = new TreeMap<>(write.metadata());
    shown.replaceAll((name, value) -> Secrets.IN_TEXT.isSecret(name) ? Secrets.MASK : brief(value));
    return shown;
  }

  static ObjectNode detail(QueuedWrite write) {
    Request request = write.request();
    ObjectNode json = summary(write);
    json.putObject("request")
        .put("method", request.method())
        .put("url", Secrets.IN_URL.hide(request.url()))
        .setAll(message(request.headers(), request.body()));
    json.set("response", write.lastResponse().map(WriteJson::of).orElse(null));
    if (write instanceof DeadLetter letter && letter.conflict().isPresent()) {
      Conflict conflict = letter.conflict().get();
      ObjectNode versions = json.putObject("conflict");
      versions.put("editedAt", conflict.editedAt().toString());
      versions.set("base", conflict.base().map(base -> body(base, Headers.of())).orElse(null));
      versions.set("theirs", conflict.theirs().map(WriteJson::of).orElse(null));
    }
    return json;
  }

  static ObjectNode of(Outcome outcome) {
    return object()
        .put("id", outcome.id())
        .put("state", outcome.kind().name())
        .put("replacedBy", outcome.replacedBy().orElse(null))
        .set("response", outcome.response().map(WriteJson::of).orElse(null));
  }

  private static ObjectNode of(Response response) {
    return object()
        .put("status", response.status())
        .setAll(message(response.headers(), response.body()));
  }

  static List<String> lines(Headers headers) {
    List<String> lines = new ArrayList<>();
    headers.forEach((name, value) -> lines.add(name + ": " + value));
    return lines;
  }

  private static ObjectNode message(Headers headers, Body body) {
    ObjectNode json = object();
    ArrayNode shown = json.putArray("headers");
    Secrets.IN_HEADERS.hide(String.join("\n", lines(headers))).lines().forEach(shown::add);
    return json.set("body", body(body, headers));
  }

  private static ObjectNode body(Body body, Headers headers) {
    BodyPreview preview = BodyPreview.of(body, headers, BodyPreview.MAX_BYTES);
    return object()
        .put("kind", preview.kind().name())
        .put("bytes", body.length())
        .put("text", Secrets.IN_TEXT.hide(preview.text()))
        .put("truncated", preview.truncated())
        .put("readOnly", preview.readOnly());
  }

  private static ObjectNode object() {
    return JsonNodeFactory.instance.objectNode();
  }
}
