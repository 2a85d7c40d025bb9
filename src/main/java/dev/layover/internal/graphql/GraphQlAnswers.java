package dev.layover.internal.graphql;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.policy.ContentCodings;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonText;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads the errors in a server's answer, and makes the answer to a queued mutation. */
public final class GraphQlAnswers {
  private static final JsonFactory FACTORY = new JsonFactory();
  private static final int MAX_MESSAGE = 200;
  private static final String QUEUED =
      "{\"data\":null,\"errors\":[{\"message\":\"The request is stored and will be sent; do not repeat it\","
          + "\"extensions\":{\"code\":\"LAYOVER_QUEUED\"}}]}";

  /**
   * What an answer says.
   *
   * @param error the first error's message, or null if none was found
   * @param readable false if the answer broke off or is not JSON, and so may hide errors
   */
  public record Result(@Nullable String error, boolean readable) {
    public boolean isSuccess() {
      return error == null && readable;
    }
  }

  private GraphQlAnswers() {}

  /** Streams through one result or a batch, of any size. */
  public static Result read(Headers headers, Body body) {
    if (!DecodedBodies.canRead(headers)) {
      return new Result(null, false);
    }
    String error = null;
    try (InputStream coded = body.open();
        InputStream in =
            DecodedBodies.isPlain(headers) ? coded : ContentCodings.decode(headers, coded);
        JsonParser json = FACTORY.createParser(in)) {
      JsonToken root = json.nextToken();
      if (root == null || !root.isStructStart()) {
        return new Result(null, false);
      }
      for (JsonToken token = json.nextToken(); token != null; token = json.nextToken()) {
        if (token != JsonToken.FIELD_NAME) {
          continue;
        }
        boolean isErrors = json.currentName().equals("errors");
        JsonToken value = json.nextToken();
        if (!isErrors || value == JsonToken.VALUE_NULL) {
          json.skipChildren();
        } else if (value != JsonToken.START_ARRAY || json.nextToken() != JsonToken.END_ARRAY) {
          error = "no message";
          return new Result(Objects.requireNonNullElse(message(json), error), true);
        }
      }
      return new Result(null, true);
    } catch (IOException unreadable) {
      return new Result(error, false);
    }
  }

  private static @Nullable String message(JsonParser error) throws IOException {
    for (String name = error.nextFieldName(); name != null; name = error.nextFieldName()) {
      if (error.nextToken() == JsonToken.VALUE_STRING && name.equals("message")) {
        String text = error.getText().replaceAll("[\\p{Cc}\\p{Cf}]", " ");
        return text.substring(0, Math.min(text.length(), MAX_MESSAGE));
      }
      error.skipChildren();
    }
    return null;
  }

  /** Returns the id of what a mutation's one field gave, or of the one object in that payload. */
  public static Optional<Json> createdId(Json answer) {
    return JsonText.at(answer, "/data")
        .flatMap(GraphQlAnswers::onlyObjectIn)
        .flatMap(
            made ->
                JsonText.at(made, "/id")
                    .or(() -> onlyObjectIn(made).flatMap(inner -> JsonText.at(inner, "/id"))));
  }

  private static Optional<Json> onlyObjectIn(Json json) {
    List<Json> objects =
        new ArrayList<>(json instanceof Json.Obj object ? object.fields().values() : List.of());
    objects.removeIf(value -> !(value instanceof Json.Obj));
    return objects.size() == 1 ? Optional.of(objects.get(0)) : Optional.empty();
  }

  /** Returns a 202 that is valid whatever the schema: where there is no data, an error says why. */
  public static Response queued(Request request) throws IOException {
    GraphQlRequest asked = GraphQlRequest.of(request);
    String body =
        asked.isBatch()
            ? "[" + String.join(",", Collections.nCopies(asked.operations().size(), QUEUED)) + "]"
            : QUEUED;
    String accept = String.join(",", request.headers().all("Accept"));
    boolean strict =
        accept.contains("application/graphql-response+json")
            && !accept.contains("application/json");
    String type = strict ? "application/graphql-response+json" : "application/json";
    return Response.of(202, Headers.of("Content-Type", type), Body.of(body));
  }
}
