package dev.layover.okhttp.internal.body;

import dev.layover.spi.BodySink;
import java.nio.ByteBuffer;
import java.util.zip.CRC32;

/**
 * The copy of a body whose reading may be broken off and begun again. The second reading passes
 * over what the first gave, and must agree with it: not every body that OkHttp may repeat can be.
 */
final class ResumableCopy implements BodySink {
  private final BodySink copy;
  private final CRC32 checksum = new CRC32();
  private long seen;
  private long copiedBefore;
  private long checksumBefore;
  private boolean changed;

  ResumableCopy(BodySink copy) {
    this.copy = copy;
  }

  /** Says that the body will be read from its start. */
  void restart() {
    if (seen > copiedBefore) {
      copiedBefore = seen;
      checksumBefore = checksum.getValue();
    }
    seen = 0;
    checksum.reset();
  }

  /** Returns whether the second reading gave other bytes, so that the copy was given up. */
  boolean hasChanged() {
    return changed;
  }

  @Override
  public void write(ByteBuffer bytes) {
    ByteBuffer rest = bytes.duplicate();
    if (seen < copiedBefore) {
      byte[] repeated = new byte[(int) Math.min(rest.remaining(), copiedBefore - seen)];
      rest.get(repeated);
      checksum.update(repeated);
      seen += repeated.length;
      if (seen == copiedBefore && checksum.getValue() != checksumBefore) {
        giveUp();
      }
    }
    copy.write(rest);
    seen += rest.remaining();
    checksum.update(rest);
  }

  private void giveUp() {
    changed = true;
    copy.abort();
  }

  @Override
  public boolean wantsMore() {
    return copy.wantsMore();
  }

  @Override
  public void complete() {
    if (seen < copiedBefore) {
      giveUp();
    }
    copy.complete();
  }

  @Override
  public void abort() {
    copy.abort();
  }
}
