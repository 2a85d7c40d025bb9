package dev.layover.internal.time;

import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * The source of ids, keys and jitter. Idempotency keys must differ across a whole fleet of like
 * machines, so it is seeded by the system; after that it is fast and safe for several threads.
 */
public final class SystemRandom implements RandomGenerator {
  private static final int BATCH_BYTES = 512;

  private @Nullable SecureRandom source;
  private final ByteBuffer batch = ByteBuffer.allocate(BATCH_BYTES).position(BATCH_BYTES);

  @Override
  public synchronized long nextLong() {
    if (!batch.hasRemaining()) {
      if (source == null) {
        source = new SecureRandom();
      }
      source.nextBytes(batch.array());
      batch.clear();
    }
    return batch.getLong();
  }
}
