package dev.layover.okhttp.internal.body;

import dev.layover.spi.BodySink;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import okio.Buffer;

/** Lets Okio copy its segments straight into a {@link BodySink}. */
final class SinkStream extends OutputStream {
  private final BodySink sink;

  SinkStream(BodySink sink) {
    this.sink = sink;
  }

  /** Copies part of {@code buffer}, leaving it as it is. */
  void copy(Buffer buffer, long offset, long count) throws IOException {
    buffer.copyTo(this, offset, count);
  }

  @Override
  public void write(int b) {
    write(new byte[] {(byte) b}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int count) {
    sink.write(ByteBuffer.wrap(bytes, offset, count));
  }
}
