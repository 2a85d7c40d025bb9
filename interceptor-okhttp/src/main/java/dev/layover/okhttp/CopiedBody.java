package dev.layover.okhttp;

import dev.layover.spi.BodySink;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import okhttp3.MediaType;
import okhttp3.ResponseBody;
import okio.Buffer;
import okio.BufferedSource;
import okio.ForwardingSource;
import okio.Okio;
import okio.Timeout;
import org.jspecify.annotations.Nullable;

/** A response body that a {@link BodySink} gets a copy of, as the caller reads it. */
final class CopiedBody extends ResponseBody {
  // A JSON parser closes at the last brace, without having seen the end of the stream.
  private static final long TAIL_BYTES = 16 * 1024;
  private static final long TAIL_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private final ResponseBody body;
  private final BufferedSource source;

  CopiedBody(ResponseBody body, BodySink copy) {
    this.body = body;
    this.source = Okio.buffer(new Copying(body, copy));
    if (body.contentLength() == 0) {
      copy.complete();
    }
  }

  @Override
  public @Nullable MediaType contentType() {
    return body.contentType();
  }

  @Override
  public long contentLength() {
    return body.contentLength();
  }

  @Override
  public BufferedSource source() {
    return source;
  }

  private static final class Copying extends ForwardingSource {
    private final BodySink copy;
    private final SinkStream stream;
    private final long length;
    private long copied;

    Copying(ResponseBody body, BodySink copy) {
      super(body.source());
      this.copy = copy;
      this.stream = new SinkStream(copy);
      this.length = body.contentLength();
    }

    @Override
    public long read(Buffer sink, long byteCount) throws IOException {
      long count;
      try {
        count = super.read(sink, byteCount);
      } catch (IOException | RuntimeException e) {
        copy.abort();
        throw e;
      }
      if (count > 0) {
        stream.copy(sink, sink.size() - count, count);
        copied += count;
      }
      if (copied == length || (count < 0 && length < 0)) {
        copy.complete();
      } else if (count < 0) {
        copy.abort();
      }
      return count;
    }

    @Override
    public void close() throws IOException {
      try {
        if (copy.wantsMore() && copied != length && length - copied <= TAIL_BYTES) {
          readTail();
        }
      } finally {
        copy.abort();
        super.close();
      }
    }

    private void readTail() {
      Timeout timeout = timeout();
      if (timeout.hasDeadline()) {
        return;
      }
      long deadline = System.nanoTime() + TAIL_NANOS;
      long limit = copied + TAIL_BYTES;
      timeout.deadlineNanoTime(deadline);
      try (Buffer tail = new Buffer()) {
        while (copied < limit && System.nanoTime() - deadline < 0 && read(tail, TAIL_BYTES) >= 0) {
          tail.clear();
        }
      } catch (IOException | IllegalStateException e) {
        copy.abort();
      } finally {
        timeout.clearDeadline();
      }
    }
  }
}
