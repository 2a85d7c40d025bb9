package dev.layover.internal.graphql;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.http.Digests;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.http.Urls;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonText;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The operations that an HTTP request asks for.
 *
 * @param operations none if the request cannot be read as GraphQL
 */
public record GraphQlRequest(List<Operation> operations, boolean isBatch) {
  private static final List<String> ID_POINTERS =
      List.of("/extensions/persistedQuery/sha256Hash", "/documentId", "/doc_id", "/queryId", "/id");

  /**
   * One operation. Each part is empty if it was not given.
   *
   * @param id that of a persisted document
   */
  public record Operation(String text, String name, String id) {
    /** Returns whether the id is the hash of the text, as for an automatic persisted query. */
    public boolean provesId() {
      return !text.isEmpty()
          && !id.isEmpty()
          && id.replaceFirst("^sha256:", "").equals(Digests.sha256(text.getBytes(UTF_8)));
    }

    boolean isEmpty() {
      return text.isEmpty() && id.isEmpty();
    }

    private Operation or(Operation other) {
      return new Operation(
          text.isEmpty() ? other.text : text,
          name.isEmpty() ? other.name : name,
          id.isEmpty() ? other.id : id);
    }
  }

  /** Returns whether {@link #of} looks at a request's body, which must then have been read. */
  public static boolean needsBody(Request request) {
    return !isGet(request)
        && request.body().length() <= JsonText.MAX_BYTES
        && !HeaderValues.mediaType(request.headers()).startsWith("multipart/");
  }

  private static boolean isGet(Request request) {
    return request.method().equals("GET") || request.method().equals("HEAD");
  }

  public static GraphQlRequest of(Request request) throws IOException {
    Operation inUrl = inParameters(request.query());
    if (isGet(request)) {
      return new GraphQlRequest(inUrl.isEmpty() ? List.of() : List.of(inUrl), false);
    }
    Body body =
        needsBody(request)
            ? DecodedBodies.of(request.headers(), request.body()).orElse(null)
            : null;
    if (body == null) {
      return new GraphQlRequest(List.of(), false);
    }
    Json json = JsonText.tryParse(body).orElse(null);
    List<Operation> operations = new ArrayList<>();
    if (json instanceof Json.Arr batch) {
      batch.items().forEach(item -> operations.add(inJson(item)));
      return new GraphQlRequest(operations, true);
    }
    String type = HeaderValues.mediaType(request.headers());
    Operation inBody;
    if (json != null) {
      inBody = inJson(json);
    } else if (type.equals("application/x-www-form-urlencoded")) {
      inBody = inParameters(body.text());
    } else if (type.equals("application/graphql") || body.length() == 0) {
      inBody = new Operation(body.text(), "", "");
    } else {
      return new GraphQlRequest(List.of(), false);
    }
    // Servers differ on whether the URL or the body wins, so both readings count.
    return new GraphQlRequest(List.of(inBody.or(inUrl), inUrl.or(inBody)), false);
  }

  private static Operation inParameters(String pairs) throws IOException {
    Map<String, Json> fields = new HashMap<>();
    for (String pair : pairs.split("&", -1)) {
      String[] parts = pair.replace('+', ' ').split("=", 2);
      String name = Urls.decode(parts[0]);
      String value = parts.length == 2 ? Urls.decode(parts[1]) : "";
      Json parsed =
          name.equals("extensions") ? JsonText.tryParse(Body.of(value)).orElse(null) : null;
      if (fields.put(name, parsed != null ? parsed : new Json.Str(value)) != null
          && name.matches("query|operationName")) {
        return new Operation("?", "", "");
      }
    }
    return inJson(new Json.Obj(fields));
  }

  private static Operation inJson(Json json) {
    String id =
        ID_POINTERS.stream()
            .map(pointer -> text(json, pointer))
            .filter(text -> !text.isEmpty())
            .findFirst()
            .orElse("");
    return new Operation(text(json, "/query"), text(json, "/operationName"), id);
  }

  private static String text(Json json, String pointer) {
    return JsonText.at(json, pointer).flatMap(Json::asId).orElse("");
  }

  /**
   * Returns what the request does.
   *
   * @param declaredQueries the names and ids of persisted operations that are queries
   * @param persisted gives the document behind an id, or null
   */
  public OperationType type(
      Set<String> declaredQueries, Function<String, @Nullable GraphQlDocument> persisted) {
    return operations.stream()
        .distinct()
        .map(operation -> typeOf(operation, declaredQueries, persisted))
        .reduce(OperationType::and)
        .orElse(OperationType.UNKNOWN);
  }

  /** Returns whether its own text shows it to be a mutation. */
  public boolean isMutation() {
    return type(Set.of(), id -> null) == OperationType.MUTATION;
  }

  private static OperationType typeOf(
      Operation operation,
      Set<String> declaredQueries,
      Function<String, @Nullable GraphQlDocument> persisted) {
    String name = operation.name();
    GraphQlDocument known = operation.id().isEmpty() ? null : persisted.apply(operation.id());
    if (!operation.text().isEmpty()) {
      OperationType written = GraphQlDocument.parse(operation.text()).typeOf(name);
      return known == null ? written : written.and(known.typeOf(name));
    }
    if (known != null) {
      return known.typeOf(name);
    }
    boolean declared = declaredQueries.contains(operation.id()) || declaredQueries.contains(name);
    return declared ? OperationType.QUERY : OperationType.UNKNOWN;
  }

  /** Returns a body that is the same for a persisted query with its text and without. */
  public static Body cacheIdentity(Request query) throws IOException {
    if (!(JsonText.tryParse(query.body()).orElse(null) instanceof Json.Obj json)) {
      return query.body();
    }
    Operation operation = inJson(json);
    if (!operation.text().isEmpty() && !operation.provesId()) {
      return query.body();
    }
    Map<String, Json> fields = new TreeMap<>(json.fields());
    fields.remove("query");
    return JsonText.write(new Json.Obj(fields));
  }
}
