package dev.layover.internal.cache.policy;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonText;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Locale;
import java.util.Optional;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.GZIPOutputStream;

/** Reads small bodies through the content codings that Layover can undo. */
public final class DecodedBodies {
  private DecodedBodies() {}

  /** Returns whether a body with these headers is plain, or in gzip or deflate. */
  public static boolean canRead(Headers headers) {
    return isPlain(headers) || coding(headers).matches("(x-)?gzip|deflate");
  }

  public static boolean isPlain(Headers headers) {
    return !headers.has("Content-Encoding") || coding(headers).matches("(identity)?");
  }

  /** Returns the {@code Content-Encoding} in lower case, or an empty string. */
  public static String coding(Headers headers) {
    return String.join(",", headers.all("Content-Encoding")).trim().toLowerCase(Locale.ROOT);
  }

  /** Returns a plain body as it is, and a coded one decoded if it is sound and within 1 MiB. */
  public static Optional<Body> of(Headers headers, Body body) throws IOException {
    if (isPlain(headers)) {
      return Optional.of(body);
    }
    if (!canRead(headers) || body.length() > JsonText.MAX_BYTES) {
      return Optional.empty();
    }
    // Read first, so that a failure of the store is not taken for a bad coding.
    InputStream coded = new ByteArrayInputStream(body.bytes());
    ByteArrayOutputStream plain = new ByteArrayOutputStream();
    byte[] chunk = new byte[8192];
    try (InputStream in = ContentCodings.decode(headers, coded)) {
      for (int count = in.read(chunk); count >= 0; count = in.read(chunk)) {
        plain.write(chunk, 0, count);
        if (plain.size() > JsonText.MAX_BYTES) {
          return Optional.empty();
        }
      }
    } catch (IOException unsound) {
      return Optional.empty();
    }
    return Optional.of(Body.of(plain.toByteArray()));
  }

  /** Returns a response without its coding, or as it is if that cannot be undone. */
  public static Response of(Response response) throws IOException {
    Headers headers = response.headers();
    Body plain = isPlain(headers) ? null : of(headers, response.body()).orElse(null);
    return plain == null
        ? response
        : Response.of(response.status(), ContentCodings.withoutCoding(headers), plain);
  }

  public static Optional<Json> json(Headers headers, Body body) throws IOException {
    Body plain = of(headers, body).orElse(null);
    return plain == null ? Optional.empty() : JsonText.tryParse(plain);
  }

  /** Returns {@code plain} in the coding that the headers name, which must be readable. */
  public static Body coded(Headers headers, Body plain) throws IOException {
    if (isPlain(headers)) {
      return plain;
    }
    ByteArrayOutputStream coded = new ByteArrayOutputStream();
    try (OutputStream out =
        coding(headers).equals("deflate")
            ? new DeflaterOutputStream(coded)
            : new GZIPOutputStream(coded)) {
      out.write(plain.bytes());
    }
    return Body.of(coded.toByteArray());
  }
}
