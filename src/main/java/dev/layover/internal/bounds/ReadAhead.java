package dev.layover.internal.bounds;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.internal.http.HeaderValues;
import dev.layover.spi.BodySink;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.Transport;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * An answer with the start of its body, or all of a short one. Only then does it count as having
 * come, since a caller cannot use headers whose body has stalled.
 */
final class ReadAhead extends InputStream {
  private static final int MAX_BYTES = 256 * 1024;
  private static final int CHUNK_BYTES = 8 * 1024;

  private final Transport.Reply reply;
  private final long promised;
  private ByteBuffer start = ByteBuffer.allocate(0);
  private boolean whole;
  private @Nullable IOException breakage;
  private @Nullable BodySink copy;
  private long copied;

  private ReadAhead(Transport.Reply reply) {
    this.reply = reply;
    Headers headers = reply.head().headers();
    String length = headers.first("Content-Length").orElse("").trim();
    this.promised =
        !headers.has("Transfer-Encoding") && length.matches("\\d{1,18}")
            ? Long.parseLong(length)
            : -1;
  }

  /** Reads ahead. A read fails if that breaks off, where a write has been answered all the same. */
  static ReadAhead of(Transport.Reply reply, boolean isRead) throws IOException {
    ReadAhead answer = new ReadAhead(reply);
    if (!answer.mayBeEndless(isRead)) {
      answer.readStart();
    }
    IOException breakage = answer.breakage;
    if (isRead && breakage != null) {
      try (reply) {
        throw breakage;
      }
    }
    return answer;
  }

  // A read is in the background only if it has been stored before, and so has had an end.
  private boolean mayBeEndless(boolean isRead) {
    String type = HeaderValues.mediaType(head().headers());
    return isRead
        ? type.equals("text/event-stream") || type.equals("multipart/x-mixed-replace")
        : promised < 0 && !type.endsWith("/json") && !type.endsWith("+json");
  }

  private void readStart() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    byte[] chunk = new byte[CHUNK_BYTES];
    try {
      while (!whole && bytes.size() < MAX_BYTES) {
        int count = reply.body().read(chunk);
        whole = count < 0;
        bytes.write(chunk, 0, Math.max(0, count));
      }
    } catch (IOException e) {
      breakage = e;
    }
    start = ByteBuffer.wrap(bytes.toByteArray());
  }

  ResponseHead head() {
    return reply.head();
  }

  /** Returns the body for the caller, and gives {@code sink} a copy as it is read. */
  Body relay(@Nullable BodySink sink) {
    copyTo(sink);
    if (breakage != null) {
      // With no length, an adapter leaves it to the caller to read the body and find it broken.
      return Body.of(-1, () -> this);
    }
    // The answer to a HEAD promises a length that it does not have.
    return Body.of(whole && promised >= 0 ? start.remaining() : promised, () -> this);
  }

  /** Gives {@code sink} the body for as long as it wants more, and frees the answer. */
  void divert(@Nullable BodySink sink) throws IOException {
    copyTo(sink);
    try (InputStream body = this) {
      byte[] chunk = new byte[CHUNK_BYTES];
      while (sink != null && sink.wantsMore() && body.read(chunk) >= 0) {
        // Reading it is what copies it.
      }
    }
  }

  private void copyTo(@Nullable BodySink sink) {
    copy = sink;
    copy(start.duplicate(), whole);
  }

  private void copy(ByteBuffer bytes, boolean last) {
    BodySink sink = copy;
    if (sink != null) {
      copied += bytes.remaining();
      sink.write(bytes);
      if (last || copied == promised) {
        sink.complete();
      }
    }
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    if (start.hasRemaining()) {
      int count = Math.min(length, start.remaining());
      start.get(into, offset, count);
      return count;
    }
    if (breakage != null) {
      throw breakage;
    }
    if (whole) {
      return -1;
    }
    try {
      int count = reply.body().read(into, offset, length);
      copy(ByteBuffer.wrap(into, offset, Math.max(0, count)), count < 0);
      return count;
    } catch (IOException e) {
      breakage = e;
      throw e;
    }
  }

  @Override
  public void close() throws IOException {
    BodySink sink = copy;
    if (sink != null) {
      sink.abort();
    }
    reply.close();
  }
}
