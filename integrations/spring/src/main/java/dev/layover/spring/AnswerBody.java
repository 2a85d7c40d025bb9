package dev.layover.spring;

import dev.layover.spring.internal.leg.Leg;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The body of a response that Layover reads itself, whose reading can be ended. */
final class AnswerBody extends InputStream {
  private final Journey journey;
  private final @Nullable Leg leg;
  private final AtomicLong progress;
  private final Runnable onClose;
  private @Nullable InputStream in;
  private long count;
  private boolean ended;
  private boolean closed;

  AnswerBody(Journey journey, @Nullable Leg leg, AtomicLong progress, Runnable onClose) {
    this.journey = journey;
    this.leg = leg;
    this.progress = progress;
    this.onClose = onClose;
  }

  /** Carries on from a stream that the caller has begun. */
  AnswerBody continuing(InputStream begun, long read) {
    in = leg == null ? begun : leg.endable(begun);
    count = read;
    return this;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return readNBytes(one, 0, 1) == 1 ? one[0] & 0xff : -1;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    int read;
    try {
      read = journey.brake.during(() -> stream().read(into, offset, length));
    } catch (RuntimeException e) {
      throw new IOException("The answer broke off", e);
    }
    // HttpURLConnection takes a connection that closes early for the end of the body.
    if (read < 0 && count < journey.promisedLength()) {
      throw new EOFException("The answer broke off");
    }
    ended = read < 0;
    count += Math.max(0, read);
    progress.incrementAndGet();
    return read;
  }

  private InputStream stream() throws IOException {
    if (in == null) {
      InputStream body = journey.response().getBody();
      in = leg == null ? body : leg.endable(body);
    }
    return in;
  }

  @Override
  public void close() throws IOException {
    if (closed) {
      return;
    }
    closed = true;
    onClose.run();
    if (ended || count == journey.promisedLength()) {
      journey.response().close();
    } else {
      journey.discard();
    }
  }
}
