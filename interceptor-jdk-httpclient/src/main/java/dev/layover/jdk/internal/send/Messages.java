package dev.layover.jdk.internal.send;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import java.io.IOException;
import java.io.InputStream;
import java.net.CookieHandler;
import java.net.ProtocolException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Translates requests and headers between the JDK's types and Layover's. */
public final class Messages {
  private static final Set<String> FRAMING = Set.of("content-length", "transfer-encoding");
  private static final Set<String> RESTRICTED = Set.of("connection", "expect", "host", "upgrade");
  private static final String URI_PUNCTUATION = "-._~!$&'()*+,;=:@/?";

  private Messages() {}

  public static boolean isRead(String method) {
    return method.equals("GET") || method.equals("HEAD");
  }

  /** The body only stands for the caller's, and gives its length. */
  public static Request toLayover(HttpRequest request) {
    long length = request.bodyPublisher().map(BodyPublisher::contentLength).orElse(0L);
    return Request.of(request.method(), request.uri().toASCIIString())
        .withHeaders(toLayover(request.headers()))
        .withBody(Body.of(Math.max(-1, length), Messages::neverOpened));
  }

  private static InputStream neverOpened() throws IOException {
    throw new IOException("The caller's body is read only by its client");
  }

  /** Leaves out HTTP/2's pseudo-headers, and blanks characters that could not be stored. */
  public static Headers toLayover(HttpHeaders headers) {
    List<String> fields = new ArrayList<>(2 * headers.map().size());
    headers
        .map()
        .forEach(
            (name, values) -> {
              if (name.indexOf(':') < 0) {
                for (String value : values) {
                  fields.add(oneLine(name));
                  fields.add(oneLine(value));
                }
              }
            });
    return Headers.of(fields.toArray(new String[0]));
  }

  private static String oneLine(String text) {
    return text.replace('\r', ' ').replace('\n', ' ').replace('\0', ' ');
  }

  /** Returns the fields in a map that can be changed, as {@link HttpHeaders#of} takes them. */
  public static Map<String, List<String>> toFields(Headers headers) {
    Map<String, List<String>> fields = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    for (int i = 0; i < headers.size(); i++) {
      String name = headers.name(i).trim();
      if (!name.isEmpty()) {
        fields.computeIfAbsent(name, first -> new ArrayList<>(1)).add(headers.value(i));
      }
    }
    return fields;
  }

  /** Drops the fields that frame a body, which the client works out again for the one it gets. */
  public static Headers unframed(Headers headers) {
    return headers.without(name -> FRAMING.contains(name.toLowerCase(Locale.ROOT)));
  }

  /** Adds headers, less those that another client allowed and that this one sets itself. */
  public static void addHeaders(HttpRequest.Builder builder, Headers headers)
      throws ProtocolException {
    for (int i = 0; i < headers.size(); i++) {
      String name = headers.name(i);
      try {
        builder.header(name, headers.value(i));
      } catch (IllegalArgumentException refused) {
        if (name.equalsIgnoreCase("Expect")) {
          builder.expectContinue(true);
        } else if (!RESTRICTED.contains(name.toLowerCase(Locale.ROOT))) {
          // Not chained: its message quotes the value, which may be a credential.
          throw new ProtocolException("The JDK's client cannot send the header " + name);
        }
      }
    }
  }

  /** Sets the method, and a body unless it is one that usually goes without. */
  public static void setMethod(
      HttpRequest.Builder builder, String method, @Nullable BodyPublisher body) {
    if (body == null && method.equals("GET")) {
      builder.GET();
    } else if (body == null && method.equals("DELETE")) {
      builder.DELETE();
    } else {
      builder.method(method, body == null ? BodyPublishers.noBody() : body);
    }
  }

  /** Percent-encodes what OkHttp sends as it is but a {@link URI} cannot hold. */
  public static URI uriOf(Request request) {
    String url = request.url();
    int start = request.origin().length();
    int queryStart = start + request.path().length();
    StringBuilder uri = new StringBuilder(url.length()).append(request.origin());
    for (int i = start; i < url.length(); i += Character.charCount(url.codePointAt(i))) {
      char c = url.charAt(i);
      if ((c < 0x7f && (Character.isLetterOrDigit(c) || URI_PUNCTUATION.indexOf(c) >= 0))
          || (i > queryStart && (c == '[' || c == ']'))
          || isEscape(url, i)) {
        uri.append(c);
      } else {
        byte[] bytes = Character.toString(url.codePointAt(i)).getBytes(UTF_8);
        uri.append(HexFormat.of().withPrefix("%").withUpperCase().formatHex(bytes));
      }
    }
    return URI.create(uri.toString());
  }

  private static boolean isEscape(String text, int at) {
    return text.charAt(at) == '%'
        && at + 2 < text.length()
        && HexFormat.isHexDigit(text.charAt(at + 1))
        && HexFormat.isHexDigit(text.charAt(at + 2));
  }

  /** Returns where the client was redirected to, if it was. */
  public static @Nullable String redirectedTo(HttpResponse<?> response) {
    Optional<? extends HttpResponse<?>> earlier = response.previousResponse();
    while (earlier.isPresent() && earlier.get().statusCode() / 100 != 3) {
      earlier = earlier.get().previousResponse();
    }
    return earlier.isPresent() ? response.uri().toASCIIString() : null;
  }

  /** The client does not tell what it sent, but its cookie handler tells what it would add. */
  public static Headers sentHeaders(HttpClient client, HttpRequest request, Headers given) {
    CookieHandler handler = client.cookieHandler().orElse(null);
    if (handler == null) {
      return given;
    }
    try {
      Map<String, List<String>> added = handler.get(request.uri(), request.headers().map());
      List<String> cookies = new ArrayList<>(added.getOrDefault("Cookie", List.of()));
      cookies.addAll(given.all("Cookie"));
      return cookies.isEmpty() ? given : given.with("Cookie", oneLine(String.join("; ", cookies)));
    } catch (IOException e) {
      return given;
    }
  }
}
