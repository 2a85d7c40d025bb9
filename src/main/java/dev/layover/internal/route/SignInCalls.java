package dev.layover.internal.route;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.http.Urls;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonText;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Knows a call that signs in or renews a token by its path and its body together. Its caller needs
 * the real answer, and its secret must not reach the disk. Either sign alone is too common: there
 * are yoga sessions, feeds to refresh, and new users with a password.
 */
public final class SignInCalls {
  private static final int MAX_BODY_BYTES = 64 * 1024;
  private static final String FORM = "application/x-www-form-urlencoded";
  private static final String MULTIPART = "multipart/form-data";
  // Each word below holds one of these, so most writes are told apart without splitting the path.
  private static final String[] STEMS = {
    "auth", "log", "sign", "jwt", "sso", "session", "token", "refresh", "renew", "security"
  };
  private static final Pattern BETWEEN_WORDS = Pattern.compile("[^A-Za-z]+|(?<=[a-z])(?=[A-Z])");
  private static final Pattern AUTH =
      words(
          "(re|o)?auth(n|enticate|entications?)?|log ?[io]n|sign ?[io]n|jwt|sso|j security check");
  private static final Pattern SESSION = words("sessions?|(access|auth)?tokens?");
  private static final Pattern REFRESH = words("refresh(token)?|renew");
  private static final Pattern PROOF = words("verify|callback|exchange");
  private static final Pattern API_ROOT = Pattern.compile("(api|v|rest| )*");

  private static final Pattern SECRET_FIELD =
      Pattern.compile(
          ".*(password|passwd|passphrase|passcode|refreshtoken|refreshjwt|clientsecret|granttype"
              + "|idtoken|identitytoken|assertion)|pass|pwd|t?otp");
  // These name a secret only where the path leaves no doubt.
  private static final Pattern VAGUE_FIELD =
      Pattern.compile("refresh|(access|auth|session)?token|jwt|secret(id)?|pin|apikey|credential");
  private static final int SHORTEST_TOKEN = 20;
  private static final Pattern NOT_LETTERS = Pattern.compile("[^a-z]");
  private static final Pattern PART_NAME =
      Pattern.compile("(?im)^Content-Disposition:[^\\r\\n]{0,200}?\\bname=\"?([^\";\\r\\n]+)");

  private record Field(String name, String value) {}

  private SignInCalls() {}

  private static Pattern words(String choices) {
    return Pattern.compile("\\b(" + choices + ")\\b");
  }

  /** Returns whether the body has to be read for {@link #includes} to tell. */
  public static boolean mayInclude(Request request) {
    if (request.body().length() > MAX_BODY_BYTES) {
      return false;
    }
    String type = HeaderValues.mediaType(request.headers());
    if (type.equals(FORM)) {
      return true;
    }
    // Any other upload keeps streaming.
    boolean hasFields =
        type.equals(MULTIPART)
            || type.contains("json")
            || HeaderValues.mayBeJson(request.headers());
    return hasFields && SignInPath.of(request) != null;
  }

  /** Returns whether a request, whose body can be opened, signs in. */
  public static boolean includes(Request request) throws IOException {
    SignInPath path = SignInPath.of(request);
    if (path != null && request.body().length() == 0) {
      // The secret is in a cookie, which the client may add later.
      return path.renewsToken();
    }
    for (Field field : fieldsOf(request)) {
      boolean asksForToken =
          field.name().equals("grant_type")
              && HeaderValues.mediaType(request.headers()).equals(FORM);
      if (asksForToken || (path != null && path.takesAsSecret(field))) {
        return true;
      }
    }
    return false;
  }

  /** A path that speaks of signing in, as lower-case words: its last two segments and the rest. */
  private record SignInPath(String start, String parent, String last) {
    static @Nullable SignInPath of(Request request) {
      // Amazon's APIs name the operation in a header.
      String target = request.headers().first("X-Amz-Target").orElse(null);
      String text = target == null ? request.path() : "/" + target;
      if (!hasStem(text.toLowerCase(Locale.ROOT))) {
        return null;
      }
      List<String> segments = new ArrayList<>(Arrays.asList("", ""));
      for (String segment : Urls.segments(text)) {
        segments.add(BETWEEN_WORDS.matcher(segment).replaceAll(" ").toLowerCase(Locale.ROOT));
      }
      String last = segments.remove(segments.size() - 1);
      String parent = segments.remove(segments.size() - 1);
      SignInPath path = new SignInPath(String.join(" ", segments), parent, last);
      return path.speaksOfSigningIn(request.method()) ? path : null;
    }

    private static boolean hasStem(String path) {
      for (String stem : STEMS) {
        if (path.contains(stem)) {
          return true;
        }
      }
      return false;
    }

    private boolean speaksOfSigningIn(String method) {
      boolean atEnd = has(last, AUTH) || has(last, SESSION) || has(last, REFRESH);
      return switch (method) {
        case "POST" ->
            atEnd
                || has(start + " " + parent, AUTH)
                || (has(parent, SESSION) && last.matches("create|new|obtain|pair"));
        case "PUT" -> atEnd;
        default -> false;
      };
    }

    boolean renewsToken() {
      String end = parent + " " + last;
      return has(last, REFRESH) && (has(end, AUTH) || has(end, SESSION));
    }

    boolean takesAsSecret(Field field) {
      String name = NOT_LETTERS.matcher(field.name().toLowerCase(Locale.ROOT)).replaceAll("");
      if (SECRET_FIELD.matcher(name).matches()) {
        return true;
      }
      if (name.equals("code")) {
        return has(last, AUTH) || (has(last, PROOF) && has(start + " " + parent, AUTH));
      }
      boolean refreshes =
          has(last, REFRESH)
              && (API_ROOT.matcher(start + parent).matches()
                  || field.value().length() >= SHORTEST_TOKEN);
      return VAGUE_FIELD.matcher(name).matches()
          && (has(parent + " " + last, AUTH) || renewsToken() || refreshes);
    }

    private static boolean has(String text, Pattern words) {
      return words.matcher(text).find();
    }
  }

  private static List<Field> fieldsOf(Request request) throws IOException {
    String type = HeaderValues.mediaType(request.headers());
    String text = startOf(request.body());
    List<Field> fields = new ArrayList<>();
    if (type.equals(MULTIPART)) {
      for (Matcher part = PART_NAME.matcher(text); part.find(); ) {
        fields.add(new Field(innermost(part.group(1)), ""));
      }
      return fields;
    }
    // Whatever its type says: curl calls JSON a form.
    Json json = JsonText.tryParse(Body.of(text)).orElse(null);
    if (json != null) {
      collect("", json, fields);
    } else if (type.equals(FORM)) {
      for (String pair : text.split("&", -1)) {
        String[] parts = pair.split("=", 2);
        if (parts.length == 2) {
          fields.add(new Field(innermost(Urls.decode(parts[0])), parts[1]));
        }
      }
    }
    return fields;
  }

  /** Returns {@code pass} of {@code user[pass]} or {@code user.pass}. */
  private static String innermost(String name) {
    return name.substring(Math.max(name.lastIndexOf('['), name.lastIndexOf('.')) + 1);
  }

  private static void collect(String name, Json value, List<Field> into) {
    if (value instanceof Json.Obj object) {
      object.fields().forEach((key, member) -> collect(key, member, into));
    } else if (value instanceof Json.Arr array) {
      array.items().forEach(item -> collect(name, item, into));
    } else {
      value.asId().ifPresent(text -> into.add(new Field(name, text)));
    }
  }

  private static String startOf(Body body) throws IOException {
    long length = body.length();
    byte[] bytes = new byte[length < 0 ? MAX_BODY_BYTES : (int) Math.min(length, MAX_BODY_BYTES)];
    int count = 0;
    try (InputStream in = body.open()) {
      for (int read; count < bytes.length; count += read) {
        read = in.read(bytes, count, bytes.length - count);
        if (read < 0) {
          break;
        }
      }
    }
    return new String(bytes, 0, count, UTF_8);
  }
}
