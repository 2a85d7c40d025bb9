package dev.layover.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import dev.layover.admin.internal.IdPage;
import dev.layover.admin.internal.LetterWriter;
import dev.layover.admin.internal.Spool;
import dev.layover.http.Body;
import dev.layover.http.UsualCredentials;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.ExportedLetter;
import dev.layover.outbox.Outbox;
import dev.layover.outbox.QueuedWrite;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.time.Instant;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;

/** The calls that act on many writes: all, those selected by id, or those that a search finds. */
final class BulkActions {
  private static final int MAX_IDS = 1000;

  private final Outbox outbox;
  private final DeadLetters letters;

  BulkActions(Outbox outbox, DeadLetters letters) {
    this.outbox = outbox;
    this.letters = letters;
  }

  JsonNode retry(ApiArguments input) {
    return count(letters.retryAll(dead(input)));
  }

  JsonNode discard(ApiArguments input) {
    return count(letters.discardAll(dead(input)));
  }

  JsonNode cancel(ApiArguments input) {
    return count(outbox.cancelAll(waiting(input)));
  }

  JsonNode countDead(ApiArguments input) {
    AtomicLong count = new AtomicLong();
    letters.list(1, 0, dead(input).and(letter -> tally(count)));
    return count(count.get());
  }

  JsonNode countWaiting(ApiArguments input) {
    AtomicLong count = new AtomicLong();
    outbox.list(1, 0, waiting(input).and(write -> tally(count)));
    return count(count.get());
  }

  /** Counts a write and turns it down, so that no list of them all is kept. */
  private static boolean tally(AtomicLong count) {
    count.incrementAndGet();
    return false;
  }

  /** The file is finished before it is sent, so that a failure cannot pass for a short export. */
  JsonApi.Reply export(ApiArguments input, Spool spool) throws IOException {
    Predicate<DeadLetter> chosen = dead(input);
    LetterWriter writer = new LetterWriter(UsualCredentials::contains);
    AtomicLong exported = new AtomicLong();
    AtomicLong damaged = new AtomicLong();
    Body file =
        spool.keep(
            bytes -> {
              Writer out = new BufferedWriter(new OutputStreamWriter(bytes, UTF_8));
              for (IdPage page = IdPage.of(letters, 0, chosen);
                  !page.ids().isEmpty();
                  page = IdPage.of(letters, page.last(), chosen)) {
                for (String id : page.ids()) {
                  ExportedLetter letter = letters.export(id).orElse(null);
                  if (letter != null
                      && writer.writeIfWhole(letter, out, damage -> damaged.incrementAndGet())) {
                    exported.incrementAndGet();
                  }
                }
              }
              out.flush();
            });
    return new JsonApi.Reply(
        200,
        file,
        Map.of(
            "Content-Type",
            "application/jsonl",
            "Layover-Exported",
            exported.toString(),
            "Layover-Damaged",
            damaged.toString()));
  }

  /** The time spares the letters that the operator cannot have seen. */
  private static Predicate<DeadLetter> dead(ApiArguments input) {
    Instant latest = input.instant("diedBy");
    Predicate<QueuedWrite> chosen = chosen(input);
    return letter -> !letter.diedAt().isAfter(latest) && chosen.test(letter);
  }

  private static Predicate<QueuedWrite> waiting(ApiArguments input) {
    Instant latest = input.instant("queuedBy");
    if (input.texts("ids").isEmpty() && input.text("q").isEmpty()) {
      throw new ApiRefusal(400, "Choose the writes with ids or q");
    }
    Predicate<QueuedWrite> chosen = chosen(input);
    return write -> !write.queuedAt().isAfter(latest) && chosen.test(write);
  }

  private static Predicate<QueuedWrite> chosen(ApiArguments input) {
    String search = input.search();
    if (search.isEmpty() && input.text("q").isPresent()) {
      throw new ApiRefusal(400, "q is blank, and would choose every write");
    }
    Set<String> ids = input.texts("ids").map(Set::copyOf).orElse(null);
    if (ids != null && ids.size() > MAX_IDS) {
      throw new ApiRefusal(400, "ids is limited to " + MAX_IDS + "; choose more with q");
    }
    return write ->
        (ids == null || ids.contains(write.id())) && WriteListing.matches(write, search);
  }

  private static JsonNode count(long count) {
    return JsonNodeFactory.instance.objectNode().put("count", count);
  }
}
