package dev.layover.internal.storage.queue;

import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.storage.table.Delta;
import dev.layover.internal.storage.table.Receipt;
import dev.layover.internal.storage.table.Table;
import dev.layover.internal.storage.table.TableKeys;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Turns changes to writes into one batch. Nothing outside it changes until {@link #publish}. */
final class Transaction {
  final Delta batch;
  final Counters counters;
  final List<Long> freedFiles = new ArrayList<>();

  private final Lanes lanes;
  private final Map<String, LaneChange> laneChanges = new LinkedHashMap<>();

  private static final class LaneChange {
    final LaneQueue queue;
    long waiting;
    @Nullable String lowestOffer;
    @Nullable String erasedOffer;

    LaneChange(LaneQueue queue) {
      this.queue = queue;
      this.waiting = queue.waiting;
    }
  }

  Transaction(Table table, Counters counters, Lanes lanes) {
    this.batch = new Delta(table);
    this.counters = counters;
    this.lanes = lanes;
  }

  void insert(Entry entry) throws IOException {
    batch.put(entry.key(), entry.encode());
    index(entry);
  }

  /** Counts a stored entry in the totals and puts it in every index. */
  void index(Entry entry) throws IOException {
    batch.put(TableKeys.id(entry.id()), FieldWriter.of(entry.sequence()));
    for (String label : entry.labels()) {
      batch.put(TableKeys.with(TableKeys.label(label), entry.sequence()), TableKeys.PRESENT);
    }
    if (entry.body().hasFile()) {
      batch.put(TableKeys.file(entry.body().file()), TableKeys.PRESENT);
    }
    counters.bytes += entry.size();
    counters.nextSequence = Math.max(counters.nextSequence, entry.sequence() + 1);
    counters.latestDue = Math.max(counters.latestDue, entry.due());
    if (!entry.isWaiting()) {
      counters.dead++;
      return;
    }
    counters.waiting++;
    LaneChange change = changeTo(entry);
    change.waiting++;
    batch.put(sequenceKey(change.queue, entry), FieldWriter.of(entry.due()));
    String offer = change.queue.offerKey(entry);
    if (!change.queue.lane.ordered()) {
      batch.put(offer, TableKeys.PRESENT);
    }
    if (change.lowestOffer == null || offer.compareTo(change.lowestOffer) < 0) {
      change.lowestOffer = offer;
    }
  }

  void erase(Entry entry) throws IOException {
    batch.delete(entry.key());
    batch.delete(TableKeys.id(entry.id()));
    for (String label : entry.labels()) {
      batch.delete(TableKeys.with(TableKeys.label(label), entry.sequence()));
      Notes.labelRemoved(batch, counters, label);
    }
    if (entry.body().hasFile()) {
      batch.delete(TableKeys.file(entry.body().file()));
      freedFiles.add(entry.body().file());
    }
    counters.bytes -= entry.size();
    if (!entry.isWaiting()) {
      counters.dead--;
      return;
    }
    counters.waiting--;
    LaneChange change = changeTo(entry);
    change.waiting--;
    batch.delete(sequenceKey(change.queue, entry));
    change.erasedOffer = change.queue.offerKey(entry);
    if (!change.queue.lane.ordered()) {
      batch.delete(change.erasedOffer);
    }
  }

  /** Returns how many more lanes will hold waiting writes than do now. */
  int lanesGained() {
    int gained = 0;
    for (LaneChange change : laneChanges.values()) {
      gained += Long.signum(change.waiting) - Long.signum(change.queue.waiting);
    }
    return gained;
  }

  Delta finish() {
    for (LaneChange change : laneChanges.values()) {
      if (change.waiting != change.queue.waiting) {
        Lanes.write(batch, change.queue, change.waiting);
      }
    }
    batch.put(TableKeys.COUNTERS, counters.encode());
    return batch;
  }

  /** Brings the lanes up to date, once the table has taken the batch. */
  void publish(Receipt receipt, boolean awaited) {
    for (LaneChange change : laneChanges.values()) {
      if (awaited && change.queue.waiting == 0) {
        change.queue.opening = receipt;
      }
      change.queue.passOver(change.erasedOffer);
      change.queue.lookAgain(change.lowestOffer);
      lanes.resize(change.queue, change.waiting, receipt);
    }
  }

  private LaneChange changeTo(Entry entry) throws IOException {
    LaneChange change = laneChanges.get(entry.lane().key());
    if (change == null) {
      LaneQueue queue = lanes.find(entry.lane());
      change =
          new LaneChange(queue != null ? queue : new LaneQueue(entry.lane(), numberFor(entry)));
      laneChanges.put(entry.lane().key(), change);
    }
    return change;
  }

  /** A write that has changed lanes may have given its number to the one that it left. */
  private long numberFor(Entry opener) throws IOException {
    long number = opener.sequence();
    boolean taken =
        opener.version() > 0
            && (batch.get(TableKeys.lane(number)) != null
                || laneChanges.values().stream().anyMatch(other -> other.queue.number == number));
    return taken ? counters.nextSequence++ : number;
  }

  private static String sequenceKey(LaneQueue queue, Entry entry) {
    return TableKeys.with(TableKeys.bySequence(queue.number), entry.sequence());
  }
}
