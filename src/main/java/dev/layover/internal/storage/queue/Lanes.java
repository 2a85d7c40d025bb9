package dev.layover.internal.storage.queue;

import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.storage.table.Delta;
import dev.layover.internal.storage.table.Receipt;
import dev.layover.internal.storage.table.Table;
import dev.layover.internal.storage.table.TableKeys;
import dev.layover.internal.storage.table.TableReader;
import dev.layover.store.Lane;
import java.io.IOException;
import java.util.Map;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The lanes that hold waiting writes. Asking after one lane needs no lock. */
final class Lanes {
  private static final int PRUNE_AT = 1024;

  private final Map<String, LaneQueue> byKey = new ConcurrentHashMap<>();
  private final Map<String, Receipt> emptied = new ConcurrentHashMap<>();
  private final TreeSet<LaneQueue> inTurn = new TreeSet<>();
  private long turns;

  static Lanes read(Table table) throws IOException {
    Lanes lanes = new Lanes();
    for (String key = table.first(TableKeys.LANES);
        key != null;
        key = table.after(TableKeys.LANES, key)) {
      TableReader in = new TableReader(table.require(key));
      lanes.resize(
          new LaneQueue(Entry.decodeLane(in), TableKeys.lastNumber(key)),
          in.number(),
          Receipt.DURABLE);
    }
    return lanes;
  }

  static void write(Delta batch, LaneQueue queue, long waiting) {
    if (waiting == 0) {
      batch.delete(TableKeys.lane(queue.number));
      return;
    }
    FieldWriter out = new FieldWriter(32 + queue.lane.key().length());
    Entry.encodeLane(out, queue.lane);
    out.number(waiting);
    batch.put(TableKeys.lane(queue.number), out.toBytes());
  }

  boolean holds(Lane lane) {
    return byKey.containsKey(lane.key());
  }

  /** Returns the receipt for the batch that emptied a lane which this no longer holds. */
  Receipt emptying(Lane lane) {
    return emptied.getOrDefault(lane.key(), Receipt.DURABLE);
  }

  /** After a failure, returns whether all that a lane holds is writes that were refused. */
  boolean holdsOnlyRefused(Lane lane) {
    LaneQueue queue = find(lane);
    return queue != null && !queue.opening.isDurable() && emptying(lane).isDurable();
  }

  @Nullable LaneQueue find(Lane lane) {
    return byKey.get(lane.key());
  }

  int size() {
    return inTurn.size();
  }

  /** Returns the lanes by priority, and within one the lane that has waited longest first. */
  Iterable<LaneQueue> inTurn() {
    return inTurn;
  }

  void sendToBack(LaneQueue queue) {
    inTurn.remove(queue);
    queue.turn = ++turns;
    inTurn.add(queue);
  }

  void resize(LaneQueue queue, long waiting, Receipt receipt) {
    String key = queue.lane.key();
    if (queue.waiting == 0 && waiting > 0) {
      queue.shrinking = emptying(queue.lane);
      byKey.put(key, queue);
      sendToBack(queue);
    } else if (queue.waiting > 0 && waiting == 0) {
      if (emptied.size() >= PRUNE_AT) {
        emptied.values().removeIf(Receipt::isDurable);
      }
      // In this order, so that a reader without the lock finds the lane in one map or the other.
      emptied.put(key, receipt);
      byKey.remove(key);
      inTurn.remove(queue);
    } else if (waiting < queue.waiting) {
      queue.shrinking = receipt;
    }
    queue.waiting = waiting;
  }
}
