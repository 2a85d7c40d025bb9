package dev.layover.spring.internal.send;

import java.io.IOException;
import java.io.OutputStream;
import java.net.ProtocolException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.springframework.http.StreamingHttpOutputMessage;

/** A body as the client takes it, which shows how far the request got. */
public final class Upload implements StreamingHttpOutputMessage.Body {
  private static final int STRIDE_BYTES = 16 * 1024;

  private final Payload payload;
  private final boolean once;
  private final AtomicLong progress;
  private final Runnable breakOff;
  private final AtomicInteger starts = new AtomicInteger();
  private volatile boolean shut;
  private volatile boolean finished;
  private volatile boolean unreadable;

  public Upload(Payload payload, boolean once, AtomicLong progress, Runnable breakOff) {
    this.breakOff = breakOff;
    this.payload = payload;
    this.once = once;
    this.progress = progress;
  }

  /** Apache's client sends again after a broken connection or a 503, unless this says no. */
  @Override
  public boolean repeatable() {
    return !once && payload.repeatable();
  }

  @Override
  public void writeTo(OutputStream out) throws IOException {
    starts.incrementAndGet();
    finished = false;
    Watched watched = new Watched(out);
    try {
      watched.pass(() -> {});
      payload.writeTo(watched);
      if (watched.count < payload.length() && !watched.broken) {
        throw watched.wrongLength();
      }
      finished = true;
    } catch (IOException | RuntimeException e) {
      if (!watched.broken) {
        unreadable = true;
        breakOff.run();
      }
      throw e;
    }
  }

  /** Lets no more out, so that a body that has not {@linkplain #starts started} never will. */
  void shut() {
    shut = true;
  }

  int starts() {
    return starts.get();
  }

  boolean isFinished() {
    return finished;
  }

  boolean isUnreadable() {
    return unreadable;
  }

  private interface Output {
    void run() throws IOException;
  }

  private final class Watched extends OutputStream {
    private final OutputStream out;
    private long count;
    private boolean broken;

    Watched(OutputStream out) {
      this.out = out;
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      count += length;
      if (payload.length() >= 0 && count > payload.length()) {
        throw wrongLength();
      }
      // In strides, or a slow upload of one large array would look like a silent link.
      for (int done = 0; done < length; done += STRIDE_BYTES) {
        int from = offset + done;
        int stride = Math.min(STRIDE_BYTES, length - done);
        pass(() -> out.write(bytes, from, stride));
        progress.incrementAndGet();
      }
    }

    @Override
    public void flush() throws IOException {
      pass(out::flush);
    }

    private ProtocolException wrongLength() {
      unreadable = true;
      return new ProtocolException("The body is not of its stated " + payload.length() + " bytes");
    }

    private void pass(Output output) throws IOException {
      try {
        if (shut) {
          throw new IOException("The request has ended");
        }
        output.run();
      } catch (IOException e) {
        broken = true;
        throw e;
      }
    }
  }
}
