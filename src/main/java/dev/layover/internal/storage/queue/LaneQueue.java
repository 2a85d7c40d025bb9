package dev.layover.internal.storage.queue;

import dev.layover.internal.storage.table.CorruptionException;
import dev.layover.internal.storage.table.Receipt;
import dev.layover.internal.storage.table.Table;
import dev.layover.internal.storage.table.TableKeys;
import dev.layover.internal.storage.table.TableReader;
import dev.layover.store.Lane;
import java.io.IOException;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/** What memory holds of a lane with waiting writes: its depth and where its next write is. */
final class LaneQueue implements Comparable<LaneQueue> {
  /** The write that a lane would hand out next, and when. */
  record Offer(long sequence, long due) {}

  final Lane lane;

  /** Stands for the lane in keys: mostly the sequence number of the write that opened it. */
  final long number;

  /** The index in which this lane's writes stand in the order that they are offered. */
  final String offers;

  long waiting;
  long turn;

  /** For the commit that opened the lane, if its caller is told when it fails. */
  volatile Receipt opening = Receipt.DURABLE;

  /** For the last batch that took a write from the lane. */
  Receipt shrinking = Receipt.DURABLE;

  // Nothing to offer sorts below this, which saves a walk over the keys just deleted.
  private String floor;
  private @Nullable Offer offer;

  LaneQueue(Lane lane, long number) {
    this.lane = lane;
    this.number = number;
    this.offers = lane.ordered() ? TableKeys.bySequence(number) : TableKeys.byDue(number);
    this.floor = offers;
  }

  String offerKey(Entry entry) {
    return TableKeys.with(
        lane.ordered() ? offers : TableKeys.with(offers, entry.due()), entry.sequence());
  }

  @Nullable Offer offer(Table table, LongPredicate leased) throws IOException {
    while (offer == null) {
      String key = table.ceiling(offers, floor);
      if (key == null) {
        return null;
      }
      long sequence = TableKeys.lastNumber(key);
      floor = key;
      if (lane.ordered()) {
        offer = new Offer(sequence, new TableReader(table.require(key)).number());
      } else if (leased.test(sequence)) {
        floor = key.concat("\0");
      } else {
        offer = new Offer(sequence, TableKeys.numberAt(key, offers.length()));
      }
    }
    return offer;
  }

  Entry head(Table table) throws IOException {
    String index = TableKeys.bySequence(number);
    String key = table.ceiling(index, lane.ordered() ? floor : index);
    if (key == null) {
      throw new CorruptionException("a lane has lost its writes");
    }
    return Entry.require(table, TableKeys.lastNumber(key));
  }

  /** Notes that a key has gone, so that the next look can start behind it. */
  void passOver(@Nullable String key) {
    if (floor.equals(key)) {
      floor = floor.concat("\0");
    }
  }

  /** Forgets the offer, and looks for the next one no later than {@code key}. */
  void lookAgain(@Nullable String key) {
    offer = null;
    if (key != null && key.compareTo(floor) < 0) {
      floor = key;
    }
  }

  @Override
  public int compareTo(LaneQueue other) {
    int byPriority = Integer.compare(other.lane.priority(), lane.priority());
    return byPriority != 0 ? byPriority : Long.compare(turn, other.turn);
  }
}
