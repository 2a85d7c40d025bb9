package dev.layover.internal.outbox.conflict;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonMerge;
import dev.layover.internal.json.JsonText;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Works out which version a delivered write has left on the server. Pure functions. */
final class WriteResults {
  private WriteResults() {}

  /** Where the answer does not tell, the version stays and the next edit meets a conflict. */
  static Version after(
      VersionNotes.Reached start,
      Request sent,
      Response answer,
      @Nullable Body read,
      @Nullable Body edited,
      VersionField field)
      throws IOException {
    Version from = start.version();
    boolean deleted = sent.method().equals("DELETE");
    String etag = from.etag();
    if (!etag.isEmpty() || from.isEtagOnly()) {
      etag = answer.headers().first("ETag").orElse(etag);
    }
    if (from.isCompared()) {
      return new Version(
          etag, "", deleted ? Fingerprint.GONE : print(sent, answer, read, start.base(), edited));
    }
    if (from.field().isEmpty()) {
      return new Version(etag, "", "");
    }
    String version = deleted ? Version.UNTOLD.field() : field.inAnswer(answer, from.field());
    return new Version(etag, version.isEmpty() ? from.field() : version, "");
  }

  private static String print(
      Request sent,
      Response answer,
      @Nullable Body read,
      @Nullable Body previous,
      @Nullable Body edited)
      throws IOException {
    Json before = parsed(read);
    Json ours = parsed(edited);
    Json theirs = DecodedBodies.json(answer.headers(), answer.body()).orElse(null);
    if (theirs != null && (hasFieldsOf(theirs, before) || hasFieldsOf(theirs, ours))) {
      return Fingerprint.of(theirs);
    }
    // Many servers keep the fields that a PUT leaves out. The other reading is the edited base.
    if (before instanceof Json.Obj kept && ours instanceof Json.Obj changed) {
      Json.Obj earlier = parsed(previous) instanceof Json.Obj fields ? fields : kept;
      return Fingerprint.of(JsonMerge.shallow(JsonMerge.shallow(kept, earlier), changed));
    }
    boolean isWhole = sent.method().equals("PUT") && sent.body().length() <= JsonText.MAX_BYTES;
    return Fingerprint.of(edited != null ? edited : isWhole ? sent.body() : Body.empty());
  }

  private static @Nullable Json parsed(@Nullable Body body) throws IOException {
    return body == null ? null : JsonText.tryParse(body).orElse(null);
  }

  // That tells the resource from a mere receipt, such as {"ok":true}.
  private static boolean hasFieldsOf(Json answer, @Nullable Json resource) {
    return answer instanceof Json.Obj given
        && resource instanceof Json.Obj known
        && !known.fields().isEmpty()
        && given.fields().keySet().containsAll(known.fields().keySet());
  }
}
