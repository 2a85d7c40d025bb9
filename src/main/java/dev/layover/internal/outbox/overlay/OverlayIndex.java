package dev.layover.internal.outbox.overlay;

import dev.layover.http.Request;
import dev.layover.internal.cache.Reads;
import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.LaneId.Account;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.records.RecordReader;
import dev.layover.internal.outbox.records.WriteCodec;
import dev.layover.internal.route.Routes;
import dev.layover.internal.time.Scheduler;
import dev.layover.store.Change;
import dev.layover.store.Note;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Makes findable the writes that an answer may not reflect yet: those that wait by a label for
 * their account, and those delivered by notes in order of delivery.
 */
public final class OverlayIndex {
  private static final char PREFIX = 'v';
  private static final int PAGE = 100;
  private static final long MAX_SKEW_MILLIS = 60_000;

  private final NoteStore notes;
  private final Routes routes;
  private final Reads reads;
  private final WriteSnapshots snapshots;
  private final Scheduler scheduler;
  private final boolean enabled;

  public OverlayIndex(
      NoteStore notes, Routes routes, Reads reads, WriteSnapshots snapshots, Scheduler scheduler) {
    this.notes = notes;
    this.routes = routes;
    this.reads = reads;
    this.snapshots = snapshots;
    this.scheduler = scheduler;
    this.enabled = routes.anyShowsWaitingWrites();
  }

  public Optional<String> labelFor(WriteContent write) {
    return enabled ? Optional.of(label(write.account())) : Optional.empty();
  }

  String label(Account account) {
    return notes.key(PREFIX, account, "");
  }

  public boolean shows(Write write) {
    return enabled && write.labels().contains(label(write.account()));
  }

  /** Keeps in view a write that has come from another account, even where no route shows it. */
  public Write moved(Write write, Account from) {
    String old = label(from);
    return write.labels().contains(old)
        ? write.minusLabels(old::equals).plusLabels(Set.of(label(write.account())))
        : write;
  }

  /** Tells the subscribers of a write's resource and of its collection. */
  public void changed(Write write) {
    if (!shows(write)) {
      return;
    }
    String path = write.request().path();
    String parent = path.substring(0, Math.max(1, path.lastIndexOf('/', path.length() - 2)));
    for (String shownAt : new LinkedHashSet<>(List.of(path, parent))) {
      Request read = Request.of("GET", write.origin() + shownAt);
      if (routes.rulesFor(read).showWaitingWrites) {
        reads.announce(write.user(), read.url());
      }
    }
  }

  /** Returns the note that keeps a delivered write in view over older copies. */
  public List<Change> delivered(Write write, Request sent, String realId) throws IOException {
    long most = notes.roomForBody(JsonText.MAX_BYTES);
    if (!shows(write) || sent.body().length() > most) {
      return List.of();
    }
    WriteContent content = write.content();
    Write kept =
        Write.unstored(
            write.id(),
            new WriteContent(
                write.lane(),
                snapshots.redacted(sent),
                null,
                "",
                content.metadata(),
                Set.of(),
                content.tempId(),
                false),
            write.queued(),
            WriteHistory.NONE.answeredWith(write.history().lastResponse()));
    FieldWriter value = new FieldWriter().text(write.id()).text(realId).number(write.sequence());
    value.bytes(WriteCodec.encode(kept, notes::trim)).body(sent.body());
    long now = scheduler.currentTimeMillis();
    String key = label(write.account()) + sortable(now) + sortable(write.sequence());
    return List.of(notes.put(key, Note.Kind.OUTCOME, value));
  }

  private static String sortable(long number) {
    return HexFormat.of().toHexDigits(Math.max(0, number));
  }

  boolean anyDelivered(Account account) throws IOException {
    String prefix = label(account);
    return notes.list(prefix, 1).stream().anyMatch(note -> note.key().startsWith(prefix));
  }

  List<OverlaidWrite> deliveredSince(Account account, long fetchedAt) throws IOException {
    LaneId lane = new LaneId("", account.user(), account.origin(), "", 0, true);
    String prefix = label(account);
    List<OverlaidWrite> delivered = new ArrayList<>();
    String after = prefix + sortable(fetchedAt);
    // What seems delivered in the future came before the clock fell behind, and so before the
    // answer.
    long now = scheduler.currentTimeMillis();
    String end = prefix + sortable(fetchedAt > now ? Long.MAX_VALUE : now + MAX_SKEW_MILLIS);
    List<Note> page;
    do {
      page = notes.list(after, PAGE);
      for (Note note : page) {
        if (!note.key().startsWith(prefix) || note.key().compareTo(end) > 0) {
          return delivered;
        }
        delivered.add(decode(lane, notes.open(note.key(), note.value())));
        after = note.key();
      }
    } while (page.size() == PAGE);
    return delivered;
  }

  private static OverlaidWrite decode(LaneId lane, RecordReader in) throws IOException {
    String id = in.text();
    String realId = in.text();
    long sequence = in.number();
    byte[] record = in.bytes();
    Write write = WriteCodec.decode(id, lane, record, in.present(in.body())::open);
    return new OverlaidWrite(write.addedAs(sequence), true, realId);
  }
}
