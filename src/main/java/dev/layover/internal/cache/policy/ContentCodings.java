package dev.layover.internal.cache.policy;

import dev.layover.http.Headers;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.zip.GZIPInputStream;
import java.util.zip.Inflater;
import java.util.zip.InflaterInputStream;

/** Which content codings a request accepts (RFC 9110 section 12.5.3), and undoing the usual two. */
public final class ContentCodings {
  private static final String IDENTITY = "identity";
  private static final Pattern REFUSED = Pattern.compile(".*;q=0(\\.0*)?");

  private ContentCodings() {}

  /** Returns whether the request accepts the response's bytes as they are. */
  static boolean areAccepted(Headers request, Headers response) {
    List<String> codings = of(response);
    return codings.isEmpty()
        ? accepts(request, IDENTITY)
        : codings.stream().allMatch(coding -> accepts(request, coding));
  }

  /**
   * Returns whether the request can be given the response once that is {@linkplain #decode
   * decoded}.
   */
  static boolean canDecode(Headers request, Headers response) {
    List<String> codings = of(response);
    return (codings.equals(List.of("gzip")) || codings.equals(List.of("deflate")))
        && accepts(request, IDENTITY)
        && !request.has("Range")
        && !response.has("Content-Range")
        && !CacheControl.of(response).noTransform
        && !CacheControl.of(request).noTransform;
  }

  private static List<String> of(Headers response) {
    List<String> codings = FieldSyntax.members(response, "Content-Encoding");
    codings.replaceAll(ContentCodings::plain);
    codings.removeIf(IDENTITY::equals);
    return codings;
  }

  private static String plain(String member) {
    return member.replaceAll("\\s", "").toLowerCase(Locale.ROOT).replace("x-gzip", "gzip");
  }

  // A request that names no coding comes from a client that reads none, whatever the RFC allows.
  private static boolean accepts(Headers request, String coding) {
    boolean accepted = coding.equals(IDENTITY);
    for (String member : FieldSyntax.members(request, "Accept-Encoding")) {
      String choice = plain(member);
      String name = choice.split(";", 2)[0];
      if (name.equals(coding)) {
        return !REFUSED.matcher(choice).matches();
      }
      if (name.equals("*")) {
        accepted = !REFUSED.matcher(choice).matches();
      }
    }
    return accepted;
  }

  /** Returns a response's fields less those that describe its coded bytes. */
  public static Headers withoutCoding(Headers response) {
    return response
        .without("Content-Encoding")
        .without("Content-Length")
        .without("Content-Digest")
        .without("Content-MD5")
        .without("Repr-Digest");
  }

  /** Decodes a response's body, or closes it and throws. */
  public static InputStream decode(Headers response, InputStream coded) throws IOException {
    try {
      return of(response).contains("gzip") ? new GZIPInputStream(coded) : inflate(coded);
    } catch (IOException e) {
      coded.close();
      throw e;
    }
  }

  // Some servers leave out the zlib header that "deflate" calls for.
  private static InputStream inflate(InputStream coded) throws IOException {
    BufferedInputStream in = new BufferedInputStream(coded);
    in.mark(2);
    int header = in.read() << 8 | in.read();
    in.reset();
    Inflater inflater = new Inflater((header & 0x0f00) != 0x0800 || header % 31 != 0);
    return new InflaterInputStream(in, inflater) {
      @Override
      public void close() throws IOException {
        inflater.end();
        super.close();
      }
    };
  }
}
