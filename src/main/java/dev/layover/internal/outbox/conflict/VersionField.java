package dev.layover.internal.outbox.conflict;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.http.Urls;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonMerge;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.route.Rules;
import java.io.IOException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Where a route keeps a resource's version: in the JSON body or, as for CouchDB's {@code DELETE},
 * in a query parameter of the same name. Versions are JSON text, and empty where there is none.
 *
 * @param pointer empty if the route has no such field
 */
public record VersionField(String pointer) {
  public static VersionField of(Rules rules) {
    return new VersionField(rules.versionField);
  }

  boolean exists() {
    return !pointer.isEmpty();
  }

  // CouchDB calls it _rev in a document, and rev everywhere else.
  private String bareName() {
    return pointer.substring(pointer.lastIndexOf('/') + 1).replaceFirst("^_+", "");
  }

  String in(Request write) throws IOException {
    if (!exists()) {
      return "";
    }
    String inBody = at(DecodedBodies.json(write.headers(), write.body()), pointer);
    Matcher parameter = parameterIn(write);
    if (!inBody.isEmpty() || !parameter.find()) {
      return inBody;
    }
    return textOf(new Json.Str(Urls.decode(parameter.group(2))));
  }

  /** Returns the version of a resource as it was read. */
  String in(Body resource) throws IOException {
    return exists() ? at(JsonText.tryParse(resource), pointer) : "";
  }

  /** Returns the version that the answer to a write gives, which had the version {@code sent}. */
  String inAnswer(Response answer, String sent) throws IOException {
    Optional<Json> json = DecodedBodies.json(answer.headers(), answer.body());
    String found = at(json, pointer);
    found = found.isEmpty() ? at(json, "/" + bareName()) : found;
    String etag = answer.headers().first("ETag").orElse("").replaceAll("^W/|\"", "");
    return found.isEmpty() && isCounter(sent) && isCounter(etag) ? etag : found;
  }

  private static boolean isCounter(String version) {
    return version.matches("0|[1-9]\\d*");
  }

  private static String at(Optional<Json> json, String pointer) throws IOException {
    Json value = json.flatMap(root -> JsonText.at(root, pointer)).orElse(null);
    return value == null ? "" : textOf(value);
  }

  // Digits are one version whether they come as a number, a string or a query parameter.
  private static String textOf(Json value) throws IOException {
    String text = value.asId().orElse("");
    return text.isEmpty() || isCounter(text) ? text : JsonText.write(value).text();
  }

  private Matcher parameterIn(Request request) {
    return Pattern.compile("((?:^|&)_*" + Pattern.quote(bareName()) + "=)([^&]*)")
        .matcher(request.query());
  }

  /** Returns a write against another version. It is the same object if nothing changes. */
  Request put(Request write, String version) throws IOException {
    Json value = exists() ? valueOf(version) : null;
    if (value == null || version.equals(in(write))) {
      return write;
    }
    Json body = DecodedBodies.json(write.headers(), write.body()).orElse(null);
    Matcher parameter = parameterIn(write);
    Request changed = write;
    if (parameter.find()) {
      String query = write.query();
      String text = Urls.encode(value.asId().orElse(""));
      changed =
          withQuery(
              write,
              query.substring(0, parameter.end(1)) + text + query.substring(parameter.end()));
      if (body == null || !JsonText.at(body, pointer).isPresent()) {
        return changed;
      }
    }
    return body instanceof Json.Obj
        ? changed.withBody(DecodedBodies.coded(write.headers(), JsonText.write(put(body, value))))
        : changed;
  }

  /** Returns a resource as if it had another version. */
  @Nullable Body put(@Nullable Body resource, String version) throws IOException {
    Json value = exists() ? valueOf(version) : null;
    if (value == null || resource == null || version.equals(in(resource))) {
      return resource;
    }
    return JsonText.tryParse(resource)
        .map(json -> JsonText.write(put(json, value)))
        .orElse(resource);
  }

  private Json put(Json root, Json version) {
    boolean quoted = JsonText.at(root, pointer).orElse(null) instanceof Json.Str;
    return JsonMerge.put(root, pointer, quoted ? new Json.Str(version.asId().orElse("")) : version);
  }

  private static @Nullable Json valueOf(String version) throws IOException {
    return JsonText.tryParse(Body.of(version)).filter(json -> json.asId().isPresent()).orElse(null);
  }

  /** Returns a request for the resource itself, and not for one version of it. */
  public Request unversioned(Request request) {
    return exists()
        ? withQuery(request, parameterIn(request).replaceAll("").replaceFirst("^&", ""))
        : request;
  }

  private static Request withQuery(Request request, String query) {
    return request.withUrl(
        request.origin() + request.path() + (query.isEmpty() ? "" : "?" + query));
  }
}
