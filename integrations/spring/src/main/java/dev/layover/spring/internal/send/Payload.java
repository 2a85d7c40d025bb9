package dev.layover.spring.internal.send;

import dev.layover.http.Body;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;
import org.springframework.http.StreamingHttpOutputMessage;
import org.springframework.util.FastByteArrayOutputStream;

/**
 * A request body on its way out.
 *
 * @param length -1 if it is unknown
 * @param array its bytes, if they are in memory already
 */
public record Payload(
    long length,
    StreamingHttpOutputMessage.Body writer,
    boolean repeatable,
    byte @Nullable [] array) {
  public static Payload of(byte[] bytes) {
    return new Payload(bytes.length, out -> out.write(bytes), true, bytes);
  }

  public static Payload of(Body body) {
    if (body.length() == 0) {
      // It may stand for the caller's, which cannot be opened.
      return of(new byte[0]);
    }
    StreamingHttpOutputMessage.Body writer =
        out -> {
          try (InputStream in = body.open()) {
            in.transferTo(out);
          }
        };
    return new Payload(body.length(), writer, true, null);
  }

  public void writeTo(OutputStream out) throws IOException {
    writer.writeTo(out);
  }

  /** Returns the whole body, which is how an interceptor takes it. */
  public byte[] bytes() throws IOException {
    if (array != null) {
      return array;
    }
    FastByteArrayOutputStream out = new FastByteArrayOutputStream();
    writeTo(out);
    return out.toByteArrayUnsafe();
  }
}
