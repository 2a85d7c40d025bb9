package dev.layover.edits;

import static dev.layover.writes.Steps.json;
import static dev.layover.writes.Steps.text;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.http.Request;
import dev.layover.support.Api;
import dev.layover.support.Rig;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.GZIPOutputStream;
import okhttp3.mockwebserver.MockResponse;
import okio.Buffer;

/** Keeps JSON documents by path, as servers without {@code If-Match} do. */
final class DocumentServer {
  private static final ObjectMapper JSON = new ObjectMapper();

  /** How it tells versions apart, and answers a write. */
  enum Style {
    /** Weak ETags, and the document. */
    EXPRESS,
    /** No validator, and 204. A PUT keeps the fields that it leaves out. */
    SILENT,
    /** Checks {@code _rev}, and answers with {@code rev}. */
    COUCH,
    /** Checks a numeric {@code version}, and answers with the document. */
    COUNTER
  }

  private final Style style;
  private final Map<String, ObjectNode> documents = new HashMap<>();
  private int clock;

  DocumentServer(Rig rig, Style style) {
    this.style = style;
    rig.api().answer(this::handle);
  }

  static MockResponse gzipped(MockResponse response) {
    return response
        .setBody(new Buffer().write(gzip(response.getBody().readUtf8())))
        .setHeader("Content-Encoding", "gzip");
  }

  static byte[] gzip(String text) {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(text.getBytes(UTF_8));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return packed.toByteArray();
  }

  /** Changes fields as another client would. */
  synchronized void change(String path, String fields) {
    ObjectNode old = documents.getOrDefault(path, JSON.createObjectNode());
    store(path, old.deepCopy().setAll(parse(json(fields))));
  }

  synchronized void remove(String path) {
    documents.remove(path);
  }

  /** Returns a document without what the server adds, or null. */
  synchronized String get(String path) {
    ObjectNode document = documents.get(path);
    return document == null
        ? null
        : document
            .deepCopy()
            .remove(List.of("updatedAt", "_rev", "version"))
            .toString()
            .replace('"', '\'');
  }

  private ObjectNode store(String path, ObjectNode document) {
    clock++;
    switch (style) {
      case COUCH -> document.put("_rev", clock + "-x");
      case COUNTER -> document.put("version", clock);
      default -> document.put("updatedAt", clock);
    }
    documents.put(path, document);
    return document;
  }

  synchronized MockResponse handle(Request request) {
    String method = request.method();
    String path = request.path() + (method.equals("POST") ? "/new" : "");
    ObjectNode old = documents.get(path);
    if (old == null && !method.matches("PUT|POST")) {
      return Api.json(404, "{}");
    }
    if (method.equals("GET")) {
      return request.headers().has("Accept-Encoding") ? gzipped(show(old)) : show(old);
    }
    ObjectNode sent =
        method.equals("DELETE")
            ? JSON.createObjectNode().put("_rev", request.query().replace("rev=", ""))
            : parse(text(request.body()));
    String field = style == Style.COUCH ? "_rev" : "version";
    if (request.headers().has("If-Match")) {
      return Api.json(412, "{}");
    }
    if (old != null && old.has(field) && !old.get(field).equals(sent.get(field))) {
      return Api.json(409, "{}");
    }
    if (method.equals("DELETE")) {
      documents.remove(path);
      return Api.json(200, "{}");
    }
    boolean merges = old != null && (method.equals("PATCH") || style == Style.SILENT);
    ObjectNode stored = store(path, merges ? old.deepCopy().setAll(sent) : sent);
    return switch (style) {
      case SILENT -> new MockResponse().setResponseCode(204);
      case COUCH -> Api.json(201, json("{'ok':true,'id':'new','rev':" + stored.get("_rev") + "}"));
      default -> show(stored);
    };
  }

  private MockResponse show(ObjectNode document) {
    MockResponse response = Api.json(200, document.toString());
    return style == Style.EXPRESS
        ? response.setHeader("ETag", "W/\"" + document.hashCode() + "\"")
        : response;
  }

  private static ObjectNode parse(String text) {
    try {
      return (ObjectNode) JSON.readTree(text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
