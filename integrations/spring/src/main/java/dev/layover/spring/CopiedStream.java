package dev.layover.spring;

import dev.layover.spi.BodySink;
import dev.layover.spring.internal.send.Brake;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A response body that a {@link BodySink} gets a copy of, as the caller reads it. */
final class CopiedStream extends InputStream {
  // A JSON parser stops at the last brace, without having seen the end of the stream.
  private static final int TAIL_BYTES = 16 * 1024;
  private static final Duration TAIL_TIME = Duration.ofMillis(100);

  private final Journey journey;
  private final BodySink copy;
  private final long length;
  private @Nullable InputStream in;
  private long count;
  private boolean done;

  CopiedStream(Journey journey, BodySink copy) throws IOException {
    this.journey = journey;
    this.copy = copy;
    this.length = journey.promisedLength();
  }

  /** Returns this, unless the response is buffered and is asked for its body once more. */
  InputStream open() throws IOException {
    try {
      InputStream body = journey.response().getBody();
      if (in == null) {
        in = body;
      }
      return body.equals(in) || count == 0 ? this : body;
    } catch (IOException | RuntimeException e) {
      finish(false);
      throw e;
    }
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) == 1 ? Byte.toUnsignedInt(one[0]) : -1;
  }

  @Override
  public int read(byte[] into, int offset, int wanted) throws IOException {
    return readFrom(in == null ? nullInputStream() : in, into, offset, wanted);
  }

  private int readFrom(InputStream from, byte[] into, int offset, int wanted) throws IOException {
    try {
      int read = from.read(into, offset, wanted);
      if (read < 0) {
        finish(count >= length);
      } else {
        copy.write(ByteBuffer.wrap(into, offset, read));
        count += read;
      }
      return read;
    } catch (IOException | RuntimeException e) {
      finish(false);
      throw e;
    }
  }

  private void finish(boolean whole) {
    done = true;
    if (whole) {
      copy.complete();
    } else {
      copy.abort();
    }
  }

  @Override
  public int available() throws IOException {
    return in == null ? 0 : in.available();
  }

  @Override
  public void close() throws IOException {
    if (settle() && in != null) {
      in.close();
    }
  }

  /** Completes the copy if little is left to read. Returns whether the response is still open. */
  boolean settle() {
    if (!done && copy.wantsMore() && length - count <= TAIL_BYTES) {
      // When all that was promised has come, only the end is left to see, and that takes no wait.
      CompletableFuture<Void> timer = count == length ? null : journey.brake.endAfter(TAIL_TIME);
      try {
        open();
        InputStream begun = in == null ? nullInputStream() : in;
        readTail(timer == null ? begun : journey.body(() -> {}).continuing(begun, count));
      } catch (IOException | RuntimeException e) {
        journey.discard();
      } finally {
        if (timer != null) {
          timer.complete(null);
        }
      }
    }
    finish(false);
    return journey.brake.reason() != Brake.Reason.DEADLINE;
  }

  private void readTail(InputStream rest) throws IOException {
    byte[] tail = new byte[count == length ? 1 : TAIL_BYTES / 4];
    long limit = count + TAIL_BYTES;
    while (!done && count <= limit) {
      readFrom(rest, tail, 0, tail.length);
    }
  }
}
