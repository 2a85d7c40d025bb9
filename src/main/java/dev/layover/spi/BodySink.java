package dev.layover.spi;

import java.nio.ByteBuffer;

/**
 * Takes a copy of a body. No method throws, syncs the disk or waits for the network, though one may
 * write to a file. After the first of {@link #complete} and {@link #abort}, calls do nothing.
 */
public interface BodySink {
  /** Copies the remaining bytes, leaving the buffer's position as it is. */
  void write(ByteBuffer bytes);

  /** Returns false once the sink has given up, as it does at a size limit. */
  boolean wantsMore();

  /** Says that the whole body has been written. */
  void complete();

  /** Says that the rest of the body will not come. */
  void abort();
}
