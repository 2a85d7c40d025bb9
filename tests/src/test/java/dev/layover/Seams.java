package dev.layover;

import dev.layover.internal.disk.Disk;
import dev.layover.internal.time.Scheduler;
import java.util.random.RandomGenerator;

/** Lets tests replace time, the disk and randomness, which the public builder keeps to itself. */
public final class Seams {
  private Seams() {}

  public static Layover.Builder scheduler(Layover.Builder builder, Scheduler scheduler) {
    return builder.scheduler(() -> scheduler);
  }

  public static Layover.Builder disk(Layover.Builder builder, Disk disk) {
    return builder.disk(disk);
  }

  public static Layover.Builder random(Layover.Builder builder, RandomGenerator random) {
    return builder.random(random);
  }
}
