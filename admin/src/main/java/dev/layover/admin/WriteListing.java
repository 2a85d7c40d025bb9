package dev.layover.admin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.display.Secrets;
import dev.layover.http.Request;
import dev.layover.outbox.QueuedWrite;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Pages through writes. One call looks at a bounded number, however rare a match is. */
final class WriteListing {
  private static final int MAX_EXAMINED = 2000;
  private static final int BATCH = 100;
  private static final int SEARCHED_BYTES = 16 << 10;

  interface Source {
    List<? extends QueuedWrite> list(int limit, long afterSequence);
  }

  private WriteListing() {}

  static JsonNode page(Source source, ApiArguments input) {
    int limit = input.limit();
    String search = input.search();
    String lane = input.text("lane").orElse("");
    long after = input.number("after", 0, 0, Long.MAX_VALUE);
    ObjectNode json = JsonNodeFactory.instance.objectNode();
    ArrayNode writes = json.putArray("writes");
    // Few are needed unless some fail to match.
    int size = limit + 1;
    int examined = 0;
    for (; examined < MAX_EXAMINED; size = BATCH) {
      List<? extends QueuedWrite> batch = source.list(size, after);
      for (QueuedWrite write : batch) {
        if ((lane.isEmpty() || lane.equals(WriteJson.laneKey(write))) && matches(write, search)) {
          if (writes.size() == limit) {
            return json.put("examined", examined).put("next", after);
          }
          writes.add(WriteJson.summary(write).put("glimpse", WriteJson.glimpse(write.request())));
        }
        after = write.sequence();
        examined++;
      }
      if (batch.size() < size) {
        return json.put("examined", examined).putNull("next");
      }
    }
    return json.put("examined", examined).put("next", after);
  }

  static boolean matches(QueuedWrite write, String search) {
    if (search.isEmpty()) {
      return true;
    }
    Request request = write.request();
    StringBuilder text = new StringBuilder(write.id());
    Stream.of(write.user(), write.lane(), write.lastError())
        .forEach(part -> text.append('\n').append(part));
    WriteJson.metadata(write)
        .forEach((name, value) -> text.append('\n').append(name).append(": ").append(value));
    return shows(Secrets.IN_URL, request.method() + " " + request.url(), search)
        || shows(Secrets.IN_TEXT, text.toString(), search)
        || shows(Secrets.IN_HEADERS, String.join("\n", WriteJson.lines(request.headers())), search)
        || (request.body().length() != 0
            && shows(
                Secrets.IN_TEXT,
                BodyPreview.of(request.body(), request.headers(), SEARCHED_BYTES).text(),
                search));
  }

  /** Looks only at what the page would show, so that a search cannot spell out a secret. */
  private static boolean shows(Secrets secrets, String text, String search) {
    return text.toLowerCase(Locale.ROOT).contains(search)
        && secrets.hide(text).toLowerCase(Locale.ROOT).contains(search);
  }
}
