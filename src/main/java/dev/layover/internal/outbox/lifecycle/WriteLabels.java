package dev.layover.internal.outbox.lifecycle;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.internal.route.Rules;
import java.io.IOException;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The labels by which a write finds the earlier ones that it makes obsolete. */
public final class WriteLabels {
  private static final char REPLACE_KEY = 'r';
  private static final char REPLACE_URL = 'R';
  private static final char RESOURCE = 'x';

  private final NoteStore notes;
  private final TempIds tempIds;

  public WriteLabels(NoteStore notes, TempIds tempIds) {
    this.notes = notes;
    this.tempIds = tempIds;
  }

  /**
   * Returns the label that writes which replace each other share, or null if this replaces none.
   */
  public @Nullable String forReplacing(
      LaneId.Account account, Request request, @Nullable String key, Rules rules) {
    if (key != null) {
      return notes.key(REPLACE_KEY, account, key);
    }
    return rules.replaceWaiting ? forReplacingByUrl(account, request) : null;
  }

  private String forReplacingByUrl(LaneId.Account account, Request request) {
    return notes.key(REPLACE_URL, account, request.method() + " " + request.url());
  }

  /** Two POSTs to one URL are two orders, but of two such writes only the last should stand. */
  static boolean setsResource(Request request) {
    String method = request.method();
    return method.equals("PUT") || method.equals("PATCH") || method.equals("DELETE");
  }

  String forResource(LaneId.Account account, Request request) {
    return notes.key(RESOURCE, account, request.url());
  }

  static boolean isForResource(String label) {
    return label.charAt(0) == RESOURCE;
  }

  static boolean isForReplacing(String label) {
    return label.charAt(0) == REPLACE_KEY || label.charAt(0) == REPLACE_URL;
  }

  /** Returns a dead letter with the label by which later writes to its resource find it. */
  public Write watched(Write letter) {
    if (letter.isOvertaken() || !setsResource(letter.request())) {
      return letter;
    }
    Request request = letter.request();
    try {
      request = tempIds.resolve(letter.withBody(Body.empty())).request();
    } catch (IOException e) {
      LoggerFactory.getLogger(WriteLabels.class).debug("Could not look up real ids", e);
    }
    return letter.plusLabels(Set.of(forResource(letter.account(), request)));
  }

  /** Returns a write that is to be sent whatever has overtaken it, or yet will. */
  public static Write unwatched(Write write) {
    return write.minusLabels(WriteLabels::isForResource);
  }

  /**
   * Gives a write that has changed origin the labels it had at the old one. Only the digest of a
   * replace key is stored, so that one is lost.
   */
  public Write moved(Write write) {
    Write moved = unwatched(write.minusLabels(WriteLabels::isForReplacing));
    if (write.labels().stream().anyMatch(label -> label.charAt(0) == REPLACE_URL)) {
      moved = moved.plusLabels(Set.of(forReplacingByUrl(write.account(), write.request())));
    }
    return write.isDead() ? watched(moved) : moved;
  }
}
