package dev.layover.okhttp.internal.body;

import dev.layover.okhttp.internal.wire.OkHttpInternals;
import dev.layover.spi.BodySink;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import okhttp3.MediaType;
import okhttp3.ResponseBody;
import okio.Buffer;
import okio.BufferedSource;
import okio.ForwardingSource;
import okio.Okio;
import okio.Source;
import okio.Timeout;
import org.jspecify.annotations.Nullable;

/** A response body that a {@link BodySink} gets a copy of, as the caller reads it. */
public final class CopiedBody extends ResponseBody {
  // A JSON parser closes at the last brace, without having seen the end of the stream.
  private static final long TAIL_BYTES = 16 * 1024;
  private static final long TAIL_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private final ResponseBody body;
  private final BufferedSource source;

  public CopiedBody(ResponseBody body, BodySink copy, @Nullable ResponseBody network) {
    this.body = body;
    this.source = Okio.buffer(new Copying(body, copy, network));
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
    private final @Nullable ResponseBody network;
    private long copied;

    Copying(ResponseBody body, BodySink copy, @Nullable ResponseBody network) {
      super(body.source());
      this.network = network;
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

    /**
     * Buffers the rest beneath OkHttp's events, as its own {@code close} does, so that a rest that
     * is late does not count as a failed call. Returns false if the rest is late or long.
     */
    private static boolean prefetch(Source raw, Buffer buffered, long deadline) throws IOException {
      while (buffered.size() <= 2 * TAIL_BYTES && System.nanoTime() - deadline < 0) {
        if (raw.read(buffered, TAIL_BYTES) < 0) {
          return true;
        }
      }
      return false;
    }

    private void readTail() {
      BufferedSource wire = network == null ? null : network.source();
      Source raw = wire == null || !wire.isOpen() ? null : OkHttpInternals.beneathEvents(wire);
      Timeout timeout = raw == null ? timeout() : raw.timeout();
      if (timeout.hasDeadline()) {
        return;
      }
      long deadline = System.nanoTime() + TAIL_NANOS;
      long limit = copied + TAIL_BYTES;
      timeout.deadlineNanoTime(deadline);
      try (Buffer tail = new Buffer()) {
        if (wire != null && raw != null && !prefetch(raw, wire.getBuffer(), deadline)) {
          return;
        }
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
