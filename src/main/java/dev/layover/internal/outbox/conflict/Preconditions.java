package dev.layover.internal.outbox.conflict;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.Reads;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.crypto.BrokenSealException;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.outbox.conflict.VersionNotes.Reached;
import dev.layover.internal.outbox.conflict.VersionNotes.Resource;
import dev.layover.internal.outbox.model.Rebase;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.tempid.RealIds;
import dev.layover.internal.route.Routes;
import dev.layover.internal.route.Rules;
import dev.layover.store.Change;
import dev.layover.store.DamagedWriteException;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.zip.ZipException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Ties a write to the version that its user edited, and moves that past our own deliveries. */
public final class Preconditions {
  private static final long ANY_DATE = Long.MIN_VALUE;

  private final VersionNotes notes;
  private final Reads reads;
  private final Routes routes;
  private final @Nullable String idempotencyHeader;
  private final AtomicBoolean warnedOfCoding = new AtomicBoolean();

  public Preconditions(
      NoteStore notes, Reads reads, Routes routes, @Nullable String idempotencyHeader) {
    this.notes = new VersionNotes(notes);
    this.reads = reads;
    this.routes = routes;
    this.idempotencyHeader = idempotencyHeader;
  }

  /** Gives a new write the version and body of the cached copy that its user edited. */
  public WriteContent attach(WriteContent write, Rules rules) throws IOException {
    VersionField field = VersionField.of(rules);
    Response copy = cachedCopy(write, rules);
    WriteContent based = basedOn(copy, write, rules);
    Version own = Version.of(based.request(), based.base(), field);
    Resource resource = resourceOf(write, field);
    if (!own.field().isEmpty()) {
      // The user may have its version from the answer to an earlier edit of the copy.
      Reached edited =
          copy == null || based.base() != null ? null : followCopy(resource, copy, own, field);
      boolean leadsThere = edited != null && edited.version().equals(own);
      return follow(
          leadsThere && edited != null ? based.withBase(edited.base()) : based,
          own,
          field,
          ANY_DATE);
    }
    if (copy == null) {
      return write;
    }
    long copyDate = dateOf(copy.headers(), ANY_DATE);
    if (own.isCompared()) {
      notes.supersede(resource, own, copyDate);
      return based;
    }
    boolean tookEtag = !own.etag().equals(ConditionalRequests.ifMatch(write.request()));
    return tookEtag ? follow(based, own, field, copyDate) : based;
  }

  private Reached followCopy(Resource resource, Response copy, Version own, VersionField field)
      throws IOException {
    Version read = new Version(own.etag(), field.in(copy.body()), "");
    return notes.follow(resource, read, null, ANY_DATE);
  }

  /** Like {@link #attach}, but leaves it to replay to move the version past our own deliveries. */
  public WriteContent attachAsCached(WriteContent write, Rules rules) throws IOException {
    return basedOn(cachedCopy(write, rules), write, rules);
  }

  private @Nullable Response cachedCopy(WriteContent write, Rules rules) throws IOException {
    Request read = ConditionalRequests.asRead(write.request(), rules, idempotencyHeader);
    Response copy = reads.peek(write.lane().user(), read, JsonText.MAX_BYTES).orElse(null);
    return copy == null ? null : DecodedBodies.of(copy);
  }

  private WriteContent basedOn(@Nullable Response copy, WriteContent write, Rules rules)
      throws IOException {
    if (copy == null) {
      return write;
    }
    Request request = write.request();
    VersionField field = VersionField.of(rules);
    String version = field.in(request);
    if (!version.isEmpty()) {
      return version.equals(field.in(copy.body())) ? write.withBase(copy.body()) : write;
    }
    String etag = copy.headers().first("ETag").orElse("");
    String own = ConditionalRequests.ifMatch(request);
    if (!rules.ifMatchFromCache || (!own.isEmpty() && !own.equals(etag))) {
      return write;
    }
    WriteContent tagged = write.withRequest(ConditionalRequests.against(request, etag));
    if (DecodedBodies.isPlain(copy.headers())) {
      return tagged.withBase(copy.body());
    }
    if (warnedOfCoding.compareAndSet(false, true)) {
      LoggerFactory.getLogger(Preconditions.class)
          .warn(
              "{} has no base to compare or merge with: its cached copy cannot be decoded",
              request);
    }
    return tagged;
  }

  /** Returns the request and base of a stored write, against the version to send it for now. */
  public WriteContent current(Write write, Request request, Rules rules) throws IOException {
    WriteContent content = write.content().withRequest(request);
    VersionField field = VersionField.of(rules);
    Version own = storedVersion(content, field);
    if (own.isNone() || write.history().rebase() != null) {
      return content;
    }
    WriteContent moved = follow(content, own, field, ANY_DATE);
    // Its base is all that names its version, so that stays until a conflict anchors it.
    return own.isCompared() ? moved.withBase(content.base()) : moved;
  }

  private WriteContent follow(WriteContent write, Version own, VersionField field, long copyDate)
      throws IOException {
    Reached reached = notes.follow(resourceOf(write, field), own, write.base(), copyDate);
    return write
        .withRequest(reached.version().putInto(write.request(), field))
        .withBase(reached.base());
  }

  private static Version storedVersion(WriteContent write, VersionField field) throws IOException {
    Version own = Version.of(write.request(), write.base(), field);
    boolean untold =
        field.exists() && own.token().isEmpty() && !write.request().method().equals("POST");
    return untold ? Version.UNTOLD : own;
  }

  /**
   * Returns what to compare the server's version with before sending, or null if nothing.
   *
   * @param write with its own precondition, and with real ids
   */
  public @Nullable ExpectedVersion expected(
      WriteContent write, @Nullable Rebase rebase, Rules rules) throws IOException {
    Body base = write.base();
    // A conflict gives a base even to a write that never asked for a precondition.
    if (base == null || (rebase != null && rebase.etag().isEmpty())) {
      return null;
    }
    VersionField field = VersionField.of(rules);
    Version own = Version.of(write.request(), base, field);
    if (!own.isCompared()) {
      return null;
    }
    Set<String> prints = new HashSet<>(Set.of(own.print()));
    if (rebase == null) {
      Reached reached = notes.follow(resourceOf(write, field), own, base, ANY_DATE);
      prints.add(reached.version().print());
      prints.add(Fingerprint.of(requireNonNull(reached.base())));
    }
    Request read = ConditionalRequests.asFreshRead(write.request(), rules, idempotencyHeader);
    return new ExpectedVersion(write.request(), read, prints, JsonText.tryParse(base).isPresent());
  }

  /** Readies a write that has met a conflict as {@code ours} for its strategy. */
  public Write anchored(Write write, Request ours, Rules rules) throws IOException {
    VersionField field = VersionField.of(rules);
    // Or a merge would take our own deliveries' versions for an edit of ours.
    Write based = write.withBase(field.put(write.base(), field.in(ours)));
    Version own = storedVersion(write.content(), field);
    if (own.isEtagOnly() || write.history().rebase() != null) {
      return based;
    }
    Body base = baseOf(based.content().withRequest(ours), own, field);
    Rebase anchor = new Rebase(0, own.token(), ConditionalRequests.edited(base, ours), false);
    return based.withBase(base).with(write.history().rebased(anchor));
  }

  private @Nullable Body baseOf(WriteContent write, Version own, VersionField field)
      throws IOException {
    return own.isCompared()
        ? notes.follow(resourceOf(write, field), own, write.base(), ANY_DATE).base()
        : write.base();
  }

  /** Returns the notes that a live write leaves for later edits of the same copy. */
  public List<Change> deliveredLive(WriteContent write, Request sent, Response answer, Rules rules)
      throws IOException {
    VersionField field = VersionField.of(rules);
    return notesFor(
        write.withRequest(sent), Version.of(sent, write.base(), field), null, answer, field);
  }

  /** Returns the notes that a stored write leaves for later edits of the same copy. */
  public List<Change> delivered(Write write, Request sent, Response answer, Rules rules)
      throws IOException {
    VersionField field = VersionField.of(rules);
    Rebase rebase = write.history().rebase();
    Version own =
        rebase == null ? storedVersion(write.content(), field) : Version.parse(rebase.etag());
    if (!own.isNone() || !field.exists()) {
      return notesFor(write.content().withRequest(sent), own, rebase, answer, field);
    }
    String id = RealIds.in(sent, answer, rules).text();
    Version first = new Version("", field.inAnswer(answer, ""), "");
    if (id.isEmpty() || first.isNone()) {
      return List.of();
    }
    Resource created = Resource.item(write.account(), sent, id);
    Reached reached = new Reached(first, null);
    return List.of(
        notes.put(created, Version.UNTOLD, dateOf(answer.headers(), Long.MAX_VALUE), reached));
  }

  private List<Change> notesFor(
      WriteContent write, Version own, @Nullable Rebase rebase, Response answer, VersionField field)
      throws IOException {
    if (own.isNone()) {
      return List.of();
    }
    Request sent = write.request();
    Resource resource = resourceOf(write, field);
    Reached from;
    if (own.isCompared() && rebase == null) {
      from = notes.follow(resource, own, write.base(), ANY_DATE);
    } else {
      Version claimed = Version.of(sent, own.isCompared() ? write.base() : null, field);
      from = new Reached(claimed.isNone() ? own : claimed, write.base());
    }
    Body edited = rebase == null ? ConditionalRequests.edited(from.base(), sent) : rebase.edited();
    // After a merge the server holds changes that later edits lack, so they must meet it too.
    Version result =
        rebase != null && rebase.merged()
            ? own
            : WriteResults.after(from, sent, answer, write.base(), edited, field);
    Reached reached = new Reached(result, edited);
    long date = dateOf(answer.headers(), Long.MAX_VALUE);
    List<Change> changes = new ArrayList<>(List.of(notes.put(resource, own, date, reached)));
    if (rebase == null && !from.version().equals(own)) {
      changes.add(notes.put(resource, from.version(), date, reached));
    }
    if (!result.equals(own) && !result.equals(from.version())) {
      changes.add(notes.remove(resource, result));
    }
    return changes;
  }

  /** Returns whether a stored write may follow notes, without a look at its body. */
  public boolean mayGuard(Write write) {
    return write.base() != null
        || write.request().headers().has("If-Match")
        || VersionField.of(routes.rulesFor(write.request())).exists();
  }

  /** Returns the notes that let a write follow our own deliveries at another origin too. */
  public List<Change> copiedTo(String origin, WriteContent write) throws IOException {
    VersionField field = VersionField.of(routes.rulesFor(write.request()));
    try {
      return notes.copies(
          resourceOf(write, field),
          storedVersion(write, field),
          resourceOf(write.movedTo(origin), field));
    } catch (DamagedWriteException | BrokenSealException | ZipException willDieOfIt) {
      return List.of();
    }
  }

  private static Resource resourceOf(WriteContent write, VersionField field) throws IOException {
    return Resource.of(write.account(), write.request(), field);
  }

  private static long dateOf(Headers headers, long unknown) {
    return HeaderValues.date(headers, "Date").map(Instant::toEpochMilli).orElse(unknown);
  }
}
