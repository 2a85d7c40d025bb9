package dev.layover.internal.outbox.tempid;

import dev.layover.http.Request;
import dev.layover.internal.call.CallScope;
import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.records.RecordReader;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.route.Routes;
import dev.layover.internal.time.Scheduler;
import dev.layover.store.Change;
import dev.layover.store.Note;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Temporary ids. Each has a note that names its create and, after delivery, the real id. The note's
 * key labels the create and every write that uses the id, which finds them and keeps the note.
 */
public final class TempIds {
  /** Labels a write that was queued without a look at the notes, and may use any temporary id. */
  public static final String UNRESOLVED = "unresolved";

  private static final char PREFIX = 't';
  private static final int MAX_LENGTH = 128;

  private final WriteStore store;
  private final NoteStore notes;
  private final Routes routes;
  private final TempIdUsage usage;
  private final RecentRealIds recent = new RecentRealIds();
  private final Map<String, CompletableFuture<?>> createsUnderWay = new ConcurrentHashMap<>();

  public TempIds(WriteStore store, NoteStore notes, Routes routes, Scheduler scheduler)
      throws IOException {
    this.store = store;
    this.notes = notes;
    this.routes = routes;
    this.usage = new TempIdUsage(notes, scheduler);
  }

  /** Returns whether any was ever made. Unless {@code exactly}, another process's may be missed. */
  public boolean areInUse(boolean exactly) throws IOException {
    return usage.check(exactly);
  }

  /** Returns the label of a create and of the writes that use its temporary id. */
  public String labelOf(WriteContent create) {
    return key(create.account(), create.tempId());
  }

  static boolean isLabel(String label) {
    return label.charAt(0) == PREFIX;
  }

  String key(LaneId.Account account, String tempId) {
    return notes.key(PREFIX, account, tempId);
  }

  /** Returns the id of a stored write that makes or uses this write's temporary id. */
  public Optional<String> holderOf(WriteContent write) throws IOException {
    return write.hasTempId() ? holdersOf(write).stream().findFirst() : Optional.empty();
  }

  /** Returns whether no stored write but the create itself has to do with its temporary id. */
  public boolean isUnused(WriteContent storedCreate) throws IOException {
    return holdersOf(storedCreate).size() == 1;
  }

  private List<String> holdersOf(WriteContent create) throws IOException {
    return store.idsLabelled(labelOf(create), 2);
  }

  /** Makes calls that use the id wait until this one has ended. */
  void beginCreate(LaneId.Account account, String tempId, CallScope call) {
    usage.begin();
    String key = key(account, tempId);
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    createsUnderWay.put(key, ended);
    call.whenCallerLeaves(
        () -> {
          createsUnderWay.remove(key, ended);
          ended.complete(true);
        });
  }

  /** Returns the changes that record a create; {@code realId} is empty until it is known. */
  public List<Change> record(String createId, WriteContent create, RealId realId) {
    usage.begin();
    String key = labelOf(create);
    recent.put(key, realId);
    return List.of(usage.note(), note(key, createId, realId));
  }

  Change note(String key, String createId, RealId realId) {
    return notes.put(key, Note.Kind.MAPPING, realId.writeTo(new FieldWriter().text(createId)));
  }

  /**
   * Returns whether a stored write still lacks the labels of the temporary ids it uses. After this,
   * {@link #resolve(Write)} is sure to know of ids that another process has just made.
   */
  public boolean lacksLabels(Write write) throws IOException {
    return write.labels().contains(UNRESOLVED) && areInUse(true);
  }

  /** Resolves the temporary ids that a stored write was waiting for when it was queued. */
  public ResolvedRequest resolve(Write write) throws IOException {
    Set<String> labels = write.labels();
    if (usage.isKnown() && labels.contains(UNRESOLVED)) {
      return resolve(write.account(), write.request(), true, "", key -> true);
    }
    return !labels.isEmpty() && labels.stream().anyMatch(TempIds::isLabel)
        ? resolve(write.content(), labels::contains)
        : ResolvedRequest.unchanged(write.request());
  }

  /** Resolves the temporary ids whose labels pass a test, other than the write's own. */
  public ResolvedRequest resolve(WriteContent write, Predicate<String> labels) throws IOException {
    return resolve(write.account(), write.request(), true, write.tempId(), labels);
  }

  /**
   * Looks up every value of a request that can be an id.
   *
   * @param own the request's own temporary id, which stays as it is
   * @param keys which temporary ids count
   */
  ResolvedRequest resolve(
      LaneId.Account account, Request request, boolean withBody, String own, Predicate<String> keys)
      throws IOException {
    Map<String, String> textByKey = new HashMap<>();
    for (String text : candidatesIn(request, withBody)) {
      if (!text.equals(own)) {
        textByKey.put(key(account, text), text);
      }
    }
    textByKey.keySet().removeIf(keys.negate());
    // Before the notes: a create that ends in between has then written its own.
    CompletableFuture<?> underWay = null;
    for (String key : textByKey.keySet()) {
      underWay = createsUnderWay.getOrDefault(key, underWay);
    }
    Map<String, RealId> realIds = new HashMap<>();
    Map<String, String> pending = new HashMap<>();
    for (Map.Entry<String, RecordReader> note : notes.getAll(textByKey.keySet()).entrySet()) {
      String createId = note.getValue().text();
      RealId realId = RealId.read(note.getValue());
      recent.put(note.getKey(), realId);
      if (realId.isEmpty()) {
        pending.put(note.getKey(), createId);
      } else {
        realIds.put(textByKey.get(note.getKey()), realId);
      }
    }
    Request resolved = realIds.isEmpty() ? request : substitute(request, withBody, realIds::get);
    return new ResolvedRequest(resolved, pending, underWay);
  }

  /** Returns every text in a request that could be a temporary id. */
  Set<String> candidatesIn(Request request, boolean withBody) throws IOException {
    Set<String> found = new HashSet<>();
    substitute(
        request,
        withBody,
        text -> {
          if (!text.isEmpty() && text.length() <= MAX_LENGTH) {
            found.add(text);
          }
          return null;
        });
    return found;
  }

  /** Puts in the real ids that this run has seen, without asking the store. */
  Request resolveFromMemory(LaneId.Account account, Request request, boolean withBody)
      throws IOException {
    return substitute(request, withBody, text -> recent.get(key(account, text)));
  }

  private Request substitute(
      Request request, boolean withBody, Function<String, @Nullable RealId> realIds)
      throws IOException {
    return new IdSubstitution(routes.rulesFor(request), realIds).in(request, withBody);
  }
}
