package dev.layover.internal.json;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Ways to combine JSON values. Fields keep the order of the version they are merged into. */
public final class JsonMerge {
  private static final Json.Obj EMPTY = new Json.Obj(Map.of());

  private static final Pattern TIME_OF_CHANGE =
      Pattern.compile(
          "(?i)_?(date_?)?(last_?)?(updated?|modified)_?(at|on|date|time)|_?(date|last)_?(updated|modified)");

  private JsonMerge() {}

  /** Returns whether a field is stamped at every write, so that nobody's edit lives in it. */
  public static boolean isTimeOfChange(String name) {
    return TIME_OF_CHANGE.matcher(name).matches();
  }

  public static Json.Obj shallow(Json.Obj under, Json.Obj over) {
    Map<String, Json> fields = new LinkedHashMap<>(under.fields());
    fields.putAll(over.fields());
    return new Json.Obj(fields);
  }

  /** Sets what an RFC 6901 pointer names, making objects on the way where there are none. */
  public static Json put(@Nullable Json root, String pointer, Json value) {
    if (pointer.isEmpty()) {
      return value;
    }
    int end = (pointer + "/").indexOf('/', 1);
    String key = pointer.substring(1, end).replace("~1", "/").replace("~0", "~");
    if (root instanceof Json.Arr array) {
      List<Json> items = new ArrayList<>(array.items());
      int index = key.matches("\\d{1,9}") ? Integer.parseInt(key) : items.size();
      if (index < items.size()) {
        items.set(index, put(items.get(index), pointer.substring(end), value));
      }
      return new Json.Arr(items);
    }
    Map<String, Json> fields = new LinkedHashMap<>(fieldsOf(root));
    fields.put(key, put(fields.get(key), pointer.substring(end), value));
    return new Json.Obj(fields);
  }

  /** Applies an RFC 7396 merge patch. */
  public static Json patch(@Nullable Json target, Json patch) {
    if (!(patch instanceof Json.Obj changes)) {
      return patch;
    }
    Map<String, Json> fields = new LinkedHashMap<>(fieldsOf(target));
    changes
        .fields()
        .forEach(
            (key, value) ->
                fields.compute(
                    key, (k, old) -> value == Json.Literal.NULL ? null : patch(old, value)));
    return new Json.Obj(fields);
  }

  /** Drops what a merge patch merely repeats of {@code base}, lest it undo another's change. */
  public static Json trim(Json patch, @Nullable Json base) {
    if (!(patch instanceof Json.Obj changes) || !(base instanceof Json.Obj before)) {
      return patch;
    }
    Map<String, Json> fields = new LinkedHashMap<>();
    changes
        .fields()
        .forEach(
            (key, value) -> {
              Json old = before.fields().get(key);
              if (!Objects.equals(old, value == Json.Literal.NULL ? null : patch(old, value))) {
                fields.put(key, trim(value, old));
              }
            });
    return new Json.Obj(fields);
  }

  /** Combines what each side changed since {@code base}, or throws naming what both changed. */
  public static Json threeWay(Json base, Json ours, Json theirs) throws JsonException {
    List<String> clashes = new ArrayList<>();
    Json merged = merge(base, ours, theirs, "", clashes);
    if (!clashes.isEmpty()) {
      String first = String.join(", ", clashes.subList(0, Math.min(10, clashes.size())));
      throw new JsonException("both sides changed " + first);
    }
    return requireNonNull(merged);
  }

  private static @Nullable Json merge(
      @Nullable Json base,
      @Nullable Json ours,
      @Nullable Json theirs,
      String pointer,
      List<String> clashes) {
    if (Objects.equals(ours, base) || Objects.equals(ours, theirs)) {
      return theirs;
    }
    if (Objects.equals(theirs, base)) {
      return ours;
    }
    if (!(ours instanceof Json.Obj mine) || !(theirs instanceof Json.Obj other)) {
      clashes.add(pointer.isEmpty() ? "the whole value" : pointer);
      return theirs;
    }
    Map<String, Json> fields = new LinkedHashMap<>();
    for (String key : shallow(other, mine).fields().keySet()) {
      String inner = pointer + "/" + key.replace("~", "~0").replace("/", "~1");
      Json value =
          merge(
              fieldsOf(base).get(key),
              mine.fields().get(key),
              other.fields().get(key),
              inner,
              isTimeOfChange(key) ? new ArrayList<>() : clashes);
      if (value != null) {
        fields.put(key, value);
      }
    }
    return new Json.Obj(fields);
  }

  private static Map<String, Json> fieldsOf(@Nullable Json value) {
    return (value instanceof Json.Obj object ? object : EMPTY).fields();
  }
}
