package dev.layover.internal.outbox.overlay;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.http.Urls;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonMerge;
import dev.layover.internal.outbox.model.Write;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A JSON resource or collection with writes applied by their usual meanings. A collection is an
 * array, or an object with exactly one array field; its items are known by their id field.
 */
final class JsonResource {
  private final List<String> path;
  private final Function<Request, String> idFieldOf;
  private final Predicate<OverlaidWrite> mayBeListed;
  private final NearbyCopies nearby;
  private final ListFilters filters;
  private final ListPage page;
  private final @Nullable Json original;
  private final Set<Integer> accountedFor = new HashSet<>();
  private final Set<Json> edits = Collections.newSetFromMap(new IdentityHashMap<>());

  /** Null if there is no such resource. */
  private @Nullable Json value;

  private boolean deleted;

  JsonResource(
      Request read,
      Headers answer,
      @Nullable Json value,
      NearbyCopies nearby,
      Predicate<OverlaidWrite> mayBeListed,
      Function<Request, String> idFieldOf) {
    this.path = Urls.segments(read.path());
    this.value = value;
    this.original = value;
    this.nearby = nearby;
    List<Json> listed = itemsOf(value);
    this.filters = new ListFilters(read, listed == null ? List.of() : listed);
    this.page =
        value == null || listed == null
            ? ListPage.WHOLE
            : ListPage.of(read, answer, value, nearby::has);
    this.mayBeListed = mayBeListed;
    this.idFieldOf = idFieldOf;
  }

  @Nullable Json value() {
    return value;
  }

  /** Returns whether the writes show. Deleting what was never read does. */
  boolean isChanged() {
    return !Objects.equals(value, original) || (value == null && deleted);
  }

  /** Takes out the edited items that the query does not ask for. Call it after the last write. */
  void filter() {
    List<Json> items = itemsOf(value);
    if (items != null && items.removeIf(item -> edits.contains(item) && !filters.admit(item))) {
      setItems(items);
    }
  }

  /** Returns whether a write is to what {@code read} reads, or to one of its items. */
  static boolean concerns(Request read, Request write) {
    List<String> readPath = Urls.segments(read.path());
    List<String> writePath = Urls.segments(write.path());
    return readPath.equals(writePath) || isItemOf(writePath, readPath);
  }

  private static boolean isItemOf(List<String> item, List<String> collection) {
    return item.size() == collection.size() + 1
        && item.subList(0, collection.size()).equals(collection);
  }

  void apply(OverlaidWrite shown) throws IOException {
    Request write = shown.request();
    List<String> target = Urls.segments(write.path());
    if (write.method().equals("POST")) {
      if (target.equals(path)) {
        join(shown);
      } else if (value == null && isItemOf(path, target) && last(path).equals(shown.id())) {
        created(shown).ifPresent(this::set);
      }
    } else if (target.equals(path)) {
      if (write.method().equals("DELETE")) {
        deleted = true;
        set(null);
      } else {
        edited(value, write).map(after -> keepingId(after, write)).ifPresent(this::set);
      }
    } else if (isItemOf(target, path)) {
      editItem(write, last(target));
    }
  }

  private static String last(List<String> segments) {
    return segments.get(segments.size() - 1);
  }

  private void set(@Nullable Json newValue) {
    value = newValue;
  }

  private Json keepingId(Json after, Request write) {
    if (!(after instanceof Json.Obj item)) {
      return after;
    }
    String idField = idFieldOf.apply(write);
    Json id = value instanceof Json.Obj before ? before.fields().get(idField) : null;
    // With no copy only the path can tell, and /settings is no item.
    if (value == null && path.size() > 1 && last(path).matches(".*\\d.*")) {
      id = typedId(last(path), idField);
    }
    return id == null ? item : withId(item, idField, id);
  }

  private static Optional<Json> edited(@Nullable Json before, Request write) throws IOException {
    return switch (write.method()) {
      case "PUT" -> json(write);
      case "PATCH" ->
          json(write)
              .filter(patch -> before != null && patch instanceof Json.Obj)
              .map(patch -> JsonMerge.patch(before, patch));
      default -> Optional.empty();
    };
  }

  private static Optional<Json> json(Request write) throws IOException {
    return HeaderValues.mayBeJson(write.headers().without("Content-Encoding"))
        ? DecodedBodies.json(write.headers(), write.body())
        : Optional.empty();
  }

  private void editItem(Request write, String id) throws IOException {
    List<Json> items = itemsOf(value);
    if (items == null) {
      return;
    }
    String idField = idFieldOf.apply(write);
    int index = indexOf(items, idField, id);
    if (write.method().equals("DELETE")) {
      if (index >= 0) {
        items.remove(index);
        setItems(items);
      }
      return;
    }
    Json before = index < 0 ? null : items.get(index);
    if (index < 0 && page != ListPage.LATER && !filters.isEmpty()) {
      // One that the filters kept out is on no page yet, and this edit may bring it in.
      before = nearby.item(write, item -> idOf(item, idField).equals(id));
      before = before == null || filters.admit(before) ? null : before;
    }
    if (before == null && page != ListPage.WHOLE) {
      return;
    }
    if (edited(before, write).orElse(null) instanceof Json.Obj after) {
      Json ownId = before instanceof Json.Obj old ? old.fields().get(idField) : null;
      Json item = withId(after, idField, ownId == null ? typedId(id, idField) : ownId);
      edits.add(item);
      if (index < 0) {
        items.add(item);
      } else {
        items.set(index, item);
      }
      setItems(items);
    }
  }

  private void join(OverlaidWrite shown) throws IOException {
    List<Json> items = itemsOf(value);
    Json item = items == null || page == ListPage.LATER ? null : created(shown).orElse(null);
    if (items == null || item == null) {
      return;
    }
    String idField = idFieldOf.apply(shown.request());
    String id = idOf(item, idField);
    int index = id.isEmpty() ? -1 : indexOf(items, idField, id);
    if (index < 0 && mayBeListed.test(shown)) {
      index = indexOfTwin(items, item, idField);
    }
    if (index < 0) {
      edits.add(item);
      items.add(item);
      setItems(items);
    }
    accountedFor.add(index < 0 ? items.size() - 1 : index);
  }

  private int indexOfTwin(List<Json> items, Json item, String idField) {
    Map<String, Json> ours = new HashMap<>(item instanceof Json.Obj o ? o.fields() : Map.of());
    ours.remove(idField);
    for (int i = items.size() - 1; i >= 0; i--) {
      boolean twin =
          items.get(i) instanceof Json.Obj other
              ? item instanceof Json.Obj && other.fields().entrySet().containsAll(ours.entrySet())
              : items.get(i).equals(item);
      if (twin && !accountedFor.contains(i)) {
        return i;
      }
    }
    return -1;
  }

  /** Returns what a POST makes: the server's word for it once there is one. */
  private Optional<Json> created(OverlaidWrite shown) throws IOException {
    Write write = shown.write();
    String idField = idFieldOf.apply(write.request());
    Optional<Json> ours = json(write.request());
    if (shown.id().isEmpty() || !(ours.orElse(null) instanceof Json.Obj posted)) {
      return ours;
    }
    Response answer = shown.delivered() ? write.history().lastResponse() : null;
    if (answer != null
        && DecodedBodies.json(answer.headers(), answer.body()).orElse(null)
            instanceof Json.Obj theirs
        && idOf(theirs, idField).equals(shown.id())) {
      return Optional.of(JsonMerge.shallow(posted, theirs));
    }
    Json.Obj id = new Json.Obj(Map.of(idField, typedId(shown.id(), idField)));
    return Optional.of(
        shown.delivered() ? JsonMerge.shallow(posted, id) : JsonMerge.shallow(id, posted));
  }

  /** Returns a number where the id can be one, unless the other items have strings. */
  private Json typedId(String id, String idField) {
    boolean numeric =
        id.matches("0|-?[1-9]\\d*")
            && Objects.requireNonNullElse(itemsOf(original), List.<Json>of()).stream()
                .noneMatch(
                    item ->
                        item instanceof Json.Obj other
                            && other.fields().get(idField) instanceof Json.Str);
    return numeric ? new Json.Num(id) : new Json.Str(id);
  }

  private static Json withId(Json.Obj item, String idField, Json id) {
    return item.fields().containsKey(idField)
        ? item
        : JsonMerge.shallow(new Json.Obj(Map.of(idField, id)), item);
  }

  private static String idOf(Json item, String idField) {
    Json id = item instanceof Json.Obj object ? object.fields().get(idField) : null;
    return id == null ? "" : id.asId().orElse("");
  }

  private static int indexOf(List<Json> items, String idField, String id) {
    return IntStream.range(0, items.size())
        .filter(i -> idOf(items.get(i), idField).equals(id))
        .findFirst()
        .orElse(-1);
  }

  /** Returns a copy of a collection's items, or null if it is none. */
  static @Nullable List<Json> itemsOf(@Nullable Json value) {
    Json holder =
        value instanceof Json.Obj envelope ? envelope.fields().get(itemsField(envelope)) : value;
    return holder instanceof Json.Arr array ? new ArrayList<>(array.items()) : null;
  }

  private void setItems(List<Json> items) {
    Json array = new Json.Arr(items);
    set(
        value instanceof Json.Obj envelope
            ? JsonMerge.shallow(envelope, new Json.Obj(Map.of(itemsField(envelope), array)))
            : array);
  }

  // An object with an id is a resource that happens to hold a list.
  private static String itemsField(Json.Obj envelope) {
    List<String> arrays =
        envelope.fields().keySet().stream()
            .filter(name -> envelope.fields().get(name) instanceof Json.Arr)
            .toList();
    return arrays.size() == 1 && !envelope.fields().containsKey("id") ? arrays.get(0) : "";
  }
}
