package dev.layover.admin.internal;

import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetters;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;

/**
 * The ids of some dead letters. A page of the letters themselves would hold all their responses.
 *
 * @param ids empty after the last page
 * @param last the sequence number that the next page starts after
 */
public record IdPage(List<String> ids, long last) {
  private static final int SIZE = 1000;

  public static IdPage of(DeadLetters letters, long after, Predicate<DeadLetter> filter) {
    List<String> ids = new ArrayList<>();
    AtomicLong last = new AtomicLong(after);
    letters.list(
        1,
        after,
        letter -> {
          last.set(letter.sequence());
          if (filter.test(letter)) {
            ids.add(letter.id());
          }
          return ids.size() == SIZE;
        });
    return new IdPage(ids, last.get());
  }
}
