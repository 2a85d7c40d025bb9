package dev.layover.internal.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.layover.http.Body;
import java.io.IOException;
import java.io.InputStream;
import java.util.regex.Pattern;

/** Tells a web page from an API's answer by its bytes: many servers label anything as HTML. */
public final class Markup {
  private static final Pattern PAGE =
      Pattern.compile(
          "<(!doctype\\s+html|html|head|body|meta|script|title|form|h1|iframe)[\\s>/]",
          Pattern.CASE_INSENSITIVE);
  private static final Pattern STARTS_WITH_TAG = Pattern.compile("(\u00ef\u00bb\u00bf)?\\s*<");

  private Markup() {}

  public static boolean isPage(Body body) throws IOException {
    if (body.length() == 0) {
      return false;
    }
    try (InputStream in = body.open()) {
      String start = new String(in.readNBytes(2048), ISO_8859_1);
      return STARTS_WITH_TAG.matcher(start).lookingAt() && PAGE.matcher(start).find();
    }
  }
}
