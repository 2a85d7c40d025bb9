package dev.layover.okhttp;

import dev.layover.spi.ClientSetup;
import java.util.LinkedHashMap;
import java.util.Map;
import okio.ByteString;

/**
 * What a stored write remembers of its OkHttp call. It is on disk, so the words never change. What
 * follows the first line is passed over by version 0.1.0.
 *
 * @param rewritten whether interceptors ahead of Layover had changed the request
 * @param form whether its body was a {@link okhttp3.FormBody}
 * @param tags the text of its tags, by the name of their codec
 */
record ClientSettings(boolean rewritten, boolean form, Map<String, String> tags) {
  String encode(ClientSetup setup) {
    StringBuilder text = new StringBuilder(rewritten || form ? "okhttp" : "");
    text.append(rewritten ? " rewritten" : "").append(form ? " form" : "");
    tags.forEach(
        (name, value) ->
            text.append("\ntag:" + name + '=').append(ByteString.encodeUtf8(value).base64()));
    return setup.addTo(text.toString());
  }

  /** Reads {@code text}, which says nothing if another adapter wrote it. */
  static ClientSettings decode(String text) {
    String[] lines = ClientSetup.removeFrom(text).split("\n", -1);
    Map<String, String> tags = new LinkedHashMap<>();
    for (String line : lines) {
      int equals = line.startsWith("tag:") ? line.indexOf('=') : -1;
      ByteString value = equals < 0 ? null : ByteString.decodeBase64(line.substring(equals + 1));
      if (value != null) {
        tags.put(line.substring("tag:".length(), equals), value.utf8());
      }
    }
    boolean ours = lines[0].startsWith("okhttp ");
    return new ClientSettings(
        ours && lines[0].contains(" rewritten"), ours && lines[0].contains(" form"), tags);
  }
}
