package dev.layover.internal.outbox.tempid;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonScalars;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.route.Rules;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds the whole values in a request that can be ids, and puts real ids in their place. */
final class IdSubstitution {
  private static final long MAX_MULTIPART_BYTES = 64L << 20;
  private static final String FORM = "application/x-www-form-urlencoded";
  private static final Pattern ID_NAME = Pattern.compile("(.*[_-])?(?i:ids?)|.*[a-z0-9](Id|ID)s?");
  private static final Pattern UNLIKE_DATA = Pattern.compile("-\\d{6,}");

  private static final Pattern GRAPHQL =
      Pattern.compile(
          "(?:\\s++|#[^\\n]*+)*+(?:(?:query|mutation|fragment)\\b[^{]*+)?\\{\\s*+[\\w.#]");

  private final List<List<String>> idFields;
  private final Function<String, @Nullable RealId> realIds;

  /** {@code realIds} is asked about every value, and gives null for one that is to stay. */
  IdSubstitution(Rules rules, Function<String, @Nullable RealId> realIds) {
    this.idFields = rules.idFields;
    this.realIds = realIds;
  }

  /** Returns whether a body is worth reading before it is sent. */
  static boolean mayFindIdsInBody(Request request) {
    long length = request.body().length();
    String type = HeaderValues.mediaType(request.headers());
    if (length == 0 || !DecodedBodies.canRead(request.headers())) {
      return false;
    }
    if (type.startsWith("multipart/")) {
      return length <= MAX_MULTIPART_BYTES;
    }
    boolean unlabelled = type.isEmpty() || type.equals("text/plain");
    return length <= JsonText.MAX_BYTES
        && (unlabelled
            ? length > 0
            : type.equals(FORM) || type.matches(".*(json|[/+]xml|/graphql|/uri-list)"));
  }

  Request in(Request request, boolean withBody) throws IOException {
    String path = TextIds.inPath(request.path(), this::whole);
    String query = TextIds.inParameters(request.query(), this::inField);
    Request replaced = request;
    if (!path.equals(request.path()) || !query.equals(request.query())) {
      replaced = request.withUrl(request.origin() + path + (query.isEmpty() ? "" : "?" + query));
    }
    return withBody && mayFindIdsInBody(request) ? replaced.withBody(inBody(request)) : replaced;
  }

  private Body inBody(Request request) throws IOException {
    Headers headers = request.headers();
    String type = HeaderValues.mediaType(headers);
    Body plain = DecodedBodies.of(headers, request.body()).orElse(null);
    if (plain == null || plain.length() < 0) {
      return request.body();
    }
    Body replaced;
    if (type.startsWith("multipart/")) {
      replaced =
          MultipartIds.replace(headers.first("Content-Type").orElse(""), plain, this::inPart);
    } else {
      byte[] before = plain.bytes();
      byte[] after = inContent(type, before);
      replaced = Arrays.equals(before, after) ? plain : Body.of(after);
    }
    return replaced.equals(plain) ? request.body() : DecodedBodies.coded(headers, replaced);
  }

  private byte[] inPart(String type, byte[] content) throws IOException {
    return type.isEmpty() || type.equals("text/plain")
        ? edited(content, this::inField)
        : inContent(type, content);
  }

  private byte[] inContent(String type, byte[] content) throws IOException {
    if (type.endsWith("xml")) {
      return edited(content, xml -> TextIds.inXml(xml, this::whole));
    }
    if (type.endsWith("/graphql")) {
      return edited(content, document -> TextIds.inGraphQl(document, this::whole));
    }
    if (type.endsWith("/uri-list")) {
      return edited(content, this::inLinks);
    }
    // curl labels whatever it posts as a form.
    boolean mayBeJson = type.matches(".*json|text/plain|") || type.equals(FORM);
    byte[] json = mayBeJson ? JsonScalars.replace(content, this::inJson) : content;
    if (json != null) {
      return json;
    }
    return type.equals(FORM)
        ? edited(content, form -> TextIds.inParameters(form, this::inField))
        : content;
  }

  private String inLinks(String list) throws IOException {
    StringBuilder out = new StringBuilder();
    for (String piece : list.split("(?<=[\\r\\n])|(?=[\\r\\n])", -1)) {
      out.append(TextIds.inLink(piece, this::whole));
    }
    return out.toString();
  }

  // What is not UTF-8 is edited byte for byte, so that the rest of it survives.
  private static byte[] edited(byte[] content, TextIds.Edit edit) throws IOException {
    var charset =
        Arrays.equals(new String(content, UTF_8).getBytes(UTF_8), content) ? UTF_8 : ISO_8859_1;
    return edit.apply(new String(content, charset)).getBytes(charset);
  }

  private String whole(String value) {
    RealId id = realIds.apply(value);
    return id == null ? value : id.text();
  }

  private String inField(String value) throws IOException {
    String id = whole(value);
    return id.equals(value) ? within(value) : id;
  }

  /** Takes a value that is no id, but may be JSON, a GraphQL document or a link. */
  private String within(String text) throws IOException {
    boolean structured = text.startsWith("{") || text.startsWith("[");
    byte[] json = structured ? JsonScalars.replace(text.getBytes(UTF_8), this::inJson) : null;
    if (json != null) {
      return new String(json, UTF_8);
    }
    return GRAPHQL.matcher(text).lookingAt()
        ? TextIds.inGraphQl(text, this::whole)
        : TextIds.inLink(text, this::whole);
  }

  private @Nullable Json inJson(List<Object> path, Json value) throws IOException {
    String text = value.asId().orElse("");
    boolean declared = idFields.stream().anyMatch(field -> leadsTo(field, path));
    if (value instanceof Json.Num && !declared && !looksLikeId(path, text)) {
      return null;
    }
    RealId id = realIds.apply(text);
    if (id != null) {
      return declared ? id.typedOrLike(value) : id.like(value);
    }
    String edited = within(text);
    return edited.equals(text) ? null : new Json.Str(edited);
  }

  // A number such as -1 is a quantity as often as an id, so its name or its size must tell.
  private boolean looksLikeId(List<Object> path, String number) {
    String name = "";
    for (Object step : path) {
      name = step instanceof String key ? key : name;
    }
    return ID_NAME.matcher(name).matches() || UNLIKE_DATA.matcher(number).matches();
  }

  /** A pointer to an array leads to its items too. */
  private static boolean leadsTo(List<String> pointer, List<Object> path) {
    boolean isItem =
        path.size() == pointer.size() + 1 && path.get(pointer.size()) instanceof Integer;
    return (isItem || path.size() == pointer.size())
        && IntStream.range(0, pointer.size())
            .allMatch(
                i -> pointer.get(i).equals("*") || pointer.get(i).equals(path.get(i).toString()));
  }
}
