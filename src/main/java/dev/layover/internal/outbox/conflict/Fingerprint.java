package dev.layover.internal.outbox.conflict;

import dev.layover.http.Body;
import dev.layover.internal.http.Digests;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonMerge;
import dev.layover.internal.json.JsonText;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Tells versions of a resource apart by their content. */
final class Fingerprint {
  /** Stands for a resource that does not exist. */
  static final String GONE = "gone";

  private Fingerprint() {}

  static String of(Body body) throws IOException {
    Json json = JsonText.tryParse(body).orElse(null);
    return json == null ? Digests.sha256(body.bytes()) : of(json);
  }

  /** Disregards spacing, the order of keys, the resource's own id and when it last changed. */
  static String of(Json json) throws IOException {
    return Digests.sha256(JsonText.write(canonical(json, true)).bytes());
  }

  private static Json canonical(Json json, boolean top) {
    if (json instanceof Json.Arr array) {
      List<Json> items = new ArrayList<>();
      array.items().forEach(item -> items.add(canonical(item, false)));
      return new Json.Arr(items);
    }
    if (!(json instanceof Json.Obj object)) {
      return json instanceof Json.Num number ? new Json.Num(number.canonical()) : json;
    }
    Map<String, Json> fields = new TreeMap<>();
    for (Map.Entry<String, Json> field : object.fields().entrySet()) {
      String name = field.getKey();
      boolean ownId = top && (name.equals("id") || name.equals("_id"));
      if (!ownId && !JsonMerge.isTimeOfChange(name)) {
        fields.put(name, canonical(field.getValue(), false));
      }
    }
    return new Json.Obj(fields);
  }
}
