package dev.layover.cli;

import dev.layover.store.Note;
import dev.layover.store.StoreContext;
import java.time.Duration;
import java.util.function.Consumer;

/** For a store that is opened without a Layover. It sets no limit, so nothing is dropped. */
record RawContext(Consumer<String> onDamage) implements StoreContext {
  static final Duration FOR_EVER = Duration.ofDays(36_500);

  @Override
  public long maxWrites() {
    return Long.MAX_VALUE;
  }

  @Override
  public long maxBytes() {
    return Long.MAX_VALUE;
  }

  @Override
  public int maxLanes() {
    return Integer.MAX_VALUE;
  }

  @Override
  public Duration noteAge(Note.Kind kind) {
    return FOR_EVER;
  }

  @Override
  public long noteBytes(Note.Kind kind) {
    return Long.MAX_VALUE;
  }

  @Override
  public long currentTimeMillis() {
    return System.currentTimeMillis();
  }

  @Override
  public long nanoTime() {
    return System.nanoTime();
  }

  @Override
  public void changed() {}

  @Override
  public void damaged(String report) {
    onDamage.accept(report);
  }
}
