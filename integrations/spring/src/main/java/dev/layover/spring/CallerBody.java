package dev.layover.spring;

import dev.layover.http.Body;
import dev.layover.spi.Recording;
import dev.layover.spring.internal.send.Payload;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** The caller's request body. One that cannot be repeated is read once, however it is used. */
final class CallerBody {
  private static final long SMALL_BYTES = 1 << 20;

  private final Payload body;
  private final AtomicBoolean taken = new AtomicBoolean();
  private final CountDownLatch read = new CountDownLatch(1);
  private volatile @Nullable Exception unreadable;

  CallerBody(Payload body) {
    this.body = body;
  }

  /** Returns what to send so that {@code copy} gets the bytes, now or in {@link #readInto}. */
  Payload toSend(@Nullable Recording copy) throws IOException {
    if (copy == null) {
      return body;
    }
    if (body.array() != null) {
      readInto(copy);
      return body;
    }
    if (body.repeatable() && body.length() > SMALL_BYTES) {
      // A file, most likely, which need be copied only if it has to wait.
      return body;
    }
    if (body.repeatable()) {
      readInto(copy);
    }
    return new Payload(body.length(), out -> send(out, copy), true, null);
  }

  private void send(OutputStream network, Recording copy) throws IOException {
    if (taken.compareAndSet(false, true)) {
      pump(new Tee(network, copy));
      return;
    }
    awaitRead();
    Body recorded = copy.recorded().orElse(null);
    (recorded == null ? body : Payload.of(recorded)).writeTo(network);
  }

  /** Sees that {@code recording} has been given the whole body. */
  void readInto(Recording recording) throws IOException {
    if (taken.compareAndSet(false, true)) {
      pump(new Tee(null, recording));
    } else {
      awaitRead();
    }
  }

  /** Some clients write a body on a thread of their own, which may still be at it. */
  private void awaitRead() throws IOException {
    try {
      read.await();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    }
    if (unreadable instanceof RuntimeException fault) {
      throw fault;
    }
    if (unreadable instanceof IOException failure) {
      throw failure;
    }
  }

  private void pump(Tee tee) throws IOException {
    try {
      body.writeTo(tee);
      if (body.length() >= 0 && tee.count != body.length() && !tee.stopped) {
        throw new IOException("The body has " + tee.count + " bytes, but says " + body.length());
      }
      if (!tee.stopped) {
        tee.recording.complete();
      }
    } catch (IOException | RuntimeException e) {
      // A recording that gave up knows why, and Layover tells the caller.
      if (!tee.stopped) {
        unreadable = e;
        throw e;
      }
    } finally {
      tee.recording.abort();
      read.countDown();
    }
    if (tee.networkFailure != null) {
      throw tee.networkFailure;
    }
  }

  /** Keeps a failure of the network from the body until the recording has the rest. */
  private static final class Tee extends OutputStream {
    private final Recording recording;
    private @Nullable OutputStream network;
    private @Nullable IOException networkFailure;
    private long count;
    private boolean stopped;

    Tee(@Nullable OutputStream network, Recording recording) {
      this.network = network;
      this.recording = recording;
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      recording.write(ByteBuffer.wrap(bytes, offset, length));
      count += length;
      try {
        if (network != null) {
          network.write(bytes, offset, length);
        }
      } catch (IOException e) {
        lose(e);
      }
      if (network == null && !recording.wantsMore()) {
        stopped = true;
        throw new IOException("Layover cannot keep any more of this body");
      }
    }

    @Override
    public void flush() {
      try {
        if (network != null) {
          network.flush();
        }
      } catch (IOException e) {
        lose(e);
      }
    }

    private void lose(IOException failure) {
      network = null;
      networkFailure = failure;
    }
  }
}
