package dev.layover.internal.outbox.conflict;

import static dev.layover.internal.outbox.conflict.ConditionalRequests.ifMatch;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.Reads;
import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.outbox.model.Rebase;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.records.RecordReader;
import dev.layover.store.Change;
import dev.layover.store.Note;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Keeps {@code If-Match} current across our own deliveries. A note for each user, URL and ETag says
 * what our write turned that version into; nothing else ever moves a precondition.
 */
public final class Preconditions {
  private static final int MAX_HOPS = 64;

  private final NoteStore notes;
  private final Reads reads;
  private final @Nullable String idempotencyHeader;
  private final AtomicBoolean warnedOfWeakEtag = new AtomicBoolean();

  public Preconditions(NoteStore notes, Reads reads, @Nullable String idempotencyHeader) {
    this.notes = notes;
    this.reads = reads;
    this.idempotencyHeader = idempotencyHeader;
  }

  /** Gives a new write the ETag and body of the cached copy that its user edited. */
  public WriteContent attach(WriteContent write) throws IOException {
    Response copy = cachedCopy(write);
    if (copy == null) {
      return write;
    }
    WriteContent based = basedOn(copy, write);
    boolean tookEtag = !ifMatch(based.request()).equals(ifMatch(write.request()));
    return tookEtag ? follow(based, dateOf(copy.headers(), Long.MIN_VALUE)) : based;
  }

  /** Like {@link #attach}, but leaves it to replay to move the ETag past our own deliveries. */
  public WriteContent attachAsCached(WriteContent write) throws IOException {
    Response copy = cachedCopy(write);
    return copy == null ? write : basedOn(copy, write);
  }

  private @Nullable Response cachedCopy(WriteContent write) {
    Request read = ConditionalRequests.asRead(write.request(), idempotencyHeader);
    return reads.peek(write.lane().user(), read, JsonText.MAX_BYTES).orElse(null);
  }

  private WriteContent basedOn(Response copy, WriteContent write) throws IOException {
    String etag = copy.headers().first("ETag").orElse("");
    String own = ifMatch(write.request());
    if (!own.isEmpty() && !own.equals(etag)) {
      return write;
    }
    WriteContent based = write.withBase(Body.of(copy.body().bytes()));
    if (!own.isEmpty() || etag.isEmpty()) {
      return based;
    }
    // If-Match compares strongly, so a weak ETag would fail every write (RFC 9110, 13.1.1).
    if (etag.startsWith("W/")) {
      if (warnedOfWeakEtag.compareAndSet(false, true)) {
        LoggerFactory.getLogger(Preconditions.class)
            .warn("{} goes without If-Match, because the server's ETag is weak", write.request());
      }
      return based;
    }
    return based.withRequest(write.request().withHeader("If-Match", etag));
  }

  /** Returns the request and base of a stored write, against the version to send it for now. */
  public WriteContent current(Write write, Request request) throws IOException {
    WriteContent own = write.content().withRequest(request);
    return ifMatch(request).isEmpty() || write.history().rebase() != null
        ? own
        : follow(own, Long.MIN_VALUE);
  }

  // An ETag that hashes the content can come back, so a copy newer than our delivery stands.
  private WriteContent follow(WriteContent write, long copyDate) throws IOException {
    Request request = write.request();
    String etag = ifMatch(request);
    Body base = write.base();
    Set<String> visited = new HashSet<>();
    while (visited.size() < MAX_HOPS && visited.add(etag)) {
      RecordReader note = notes.get(key(write, request, etag)).orElse(null);
      if (note == null || note.number() < copyDate) {
        break;
      }
      etag = note.text();
      Body edited = note.body();
      base = edited == null ? base : edited;
    }
    Request moved = etag.equals(ifMatch(request)) ? request : request.withHeader("If-Match", etag);
    return write.withRequest(moved).withBase(base);
  }

  /** Returns the notes that a delivery leaves for later edits of the same copy. */
  public List<Change> delivered(
      WriteContent write, @Nullable Rebase rebase, Request sent, Headers answer)
      throws IOException {
    String own = rebase == null ? ifMatch(write.request()) : rebase.etag();
    if (own.isEmpty() || own.equals("*")) {
      return List.of();
    }
    // After a merge the server holds changes that later edits lack, so they must meet it too.
    boolean advances = rebase == null || !rebase.merged();
    String etag = advances ? answer.first("ETag").orElse(ifMatch(sent)) : own;
    Body edited = rebase == null ? ConditionalRequests.edited(write.base(), sent) : rebase.edited();
    FieldWriter value =
        new FieldWriter().number(dateOf(answer, Long.MAX_VALUE)).text(etag).body(edited);
    List<Change> changes = new ArrayList<>();
    for (String from : new TreeSet<>(List.of(own, rebase == null ? ifMatch(sent) : own))) {
      changes.add(notes.put(key(write, sent, from), Note.Kind.MAPPING, value));
    }
    if (!etag.equals(own) && !etag.equals(ifMatch(sent))) {
      changes.add(new Change.RemoveNote(key(write, sent, etag)));
    }
    return changes;
  }

  /** Returns the notes that let a write follow our own deliveries at another origin too. */
  public List<Change> copiedTo(String origin, WriteContent write) throws IOException {
    WriteContent moved = write.movedTo(origin);
    List<Change> copies = new ArrayList<>();
    String etag = ifMatch(write.request());
    Set<String> visited = new HashSet<>();
    while (visited.size() < MAX_HOPS && visited.add(etag)) {
      String copyKey = key(moved, moved.request(), etag);
      RecordReader note = notes.get(key(write, write.request(), etag)).orElse(null);
      if (note == null) {
        break;
      }
      FieldWriter value = new FieldWriter().number(note.number());
      etag = note.text();
      if (!notes.has(copyKey)) {
        copies.add(notes.put(copyKey, Note.Kind.MAPPING, value.text(etag).body(note.body())));
      }
    }
    return copies;
  }

  private String key(WriteContent write, Request request, String etag) {
    return notes.key('p', write.account(), request.url() + " " + etag);
  }

  private static long dateOf(Headers headers, long unknown) {
    return HeaderValues.date(headers, "Date").map(Instant::toEpochMilli).orElse(unknown);
  }
}
