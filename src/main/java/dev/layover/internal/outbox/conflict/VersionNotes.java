package dev.layover.internal.outbox.conflict;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.http.Urls;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.records.RecordReader;
import dev.layover.store.Change;
import dev.layover.store.Note;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A note for each user, resource and version says what our own write turned that version into.
 * Nothing else ever moves a precondition.
 */
final class VersionNotes {
  private static final int MAX_HOPS = 64;

  private final NoteStore notes;

  /**
   * Where our own deliveries have taken a version.
   *
   * @param base the resource as its user saw it after those edits
   */
  record Reached(Version version, @Nullable Body base) {}

  /** One user's resource. */
  record Resource(LaneId.Account account, String name) {
    static Resource of(LaneId.Account account, Request write, VersionField field)
        throws IOException {
      String url = field.unversioned(write).url();
      if (!field.exists() || !write.method().equals("POST")) {
        return new Resource(account, url);
      }
      // Posted to their collection, all documents would share one count of versions.
      String id =
          DecodedBodies.json(write.headers(), write.body())
              .flatMap(json -> JsonText.at(json, "/_id").or(() -> JsonText.at(json, "/id")))
              .flatMap(Json::asId)
              .orElse("");
      return id.isEmpty() || Urls.segments(write.path()).contains(id)
          ? new Resource(account, url)
          : item(account, write, id);
    }

    static Resource item(LaneId.Account account, Request collection, String id) {
      String path = collection.path().replaceFirst("/$", "");
      return new Resource(account, collection.origin() + path + "/" + Urls.encode(id));
    }
  }

  VersionNotes(NoteStore notes) {
    this.notes = notes;
  }

  // A version that hashes the content can come back, so a copy newer than our delivery stands.
  Reached follow(Resource resource, Version from, @Nullable Body base, long copyDate)
      throws IOException {
    Reached reached = new Reached(from, base);
    Set<Version> visited = new HashSet<>();
    while (visited.size() < MAX_HOPS && visited.add(reached.version())) {
      RecordReader note = notes.get(key(resource, reached.version())).orElse(null);
      if (note == null || note.number() < copyDate) {
        break;
      }
      Version next = Version.parse(note.text());
      Body edited = note.body();
      reached = new Reached(next, edited == null ? reached.base() : edited);
    }
    return reached;
  }

  /** Ends the note on a version that the server has had again since. */
  void supersede(Resource resource, Version version, long copyDate) throws IOException {
    String key = key(resource, version);
    RecordReader note = notes.get(key).orElse(null);
    if (note != null && note.number() < copyDate) {
      notes.putNow(key, Note.Kind.MAPPING, value(Long.MAX_VALUE, new Reached(version, null)));
    }
  }

  Change put(Resource resource, Version from, long date, Reached to) throws IOException {
    return notes.put(key(resource, from), Note.Kind.MAPPING, value(date, to));
  }

  Change remove(Resource resource, Version version) {
    return new Change.RemoveNote(key(resource, version));
  }

  /** Returns the notes that lead on from a version, for the same resource at another origin. */
  List<Change> copies(Resource resource, Version from, Resource moved) throws IOException {
    List<Change> copies = new ArrayList<>();
    Set<Version> visited = new HashSet<>();
    Version version = from;
    while (visited.size() < MAX_HOPS && visited.add(version)) {
      RecordReader note = notes.get(key(resource, version)).orElse(null);
      if (note == null) {
        break;
      }
      long date = note.number();
      Reached next = new Reached(Version.parse(note.text()), note.body());
      if (!notes.has(key(moved, version))) {
        copies.add(put(moved, version, date, next));
      }
      version = next.version();
    }
    return copies;
  }

  private static FieldWriter value(long date, Reached to) throws IOException {
    return new FieldWriter().number(date).text(to.version().token()).body(to.base());
  }

  private String key(Resource resource, Version version) {
    return notes.key('p', resource.account(), resource.name() + " " + version.token());
  }
}
