package dev.layover.internal.config;

import static java.util.Objects.requireNonNull;

import dev.layover.connectivity.LinkQuality;
import dev.layover.connectivity.SendPolicy;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** A send policy as the builder was given it. */
public record Policy(
    String name,
    Predicate<LinkQuality> condition,
    int minPriority,
    long maxBytes,
    boolean holdsDownloads,
    int concurrency) {

  public static Policy of(
      String name, Predicate<LinkQuality> condition, Consumer<SendPolicy> options) {
    Options given = new Options();
    options.accept(given);
    return new Policy(
        Checks.name(name, "A send policy's name"),
        requireNonNull(condition, "condition"),
        given.minPriority,
        given.maxBytes,
        given.holdsDownloads,
        given.concurrency);
  }

  private static final class Options implements SendPolicy {
    int minPriority = Integer.MIN_VALUE;
    long maxBytes = Long.MAX_VALUE;
    boolean holdsDownloads;
    int concurrency = Integer.MAX_VALUE;

    @Override
    public SendPolicy holdBelowPriority(int priority) {
      minPriority = priority;
      return this;
    }

    @Override
    public SendPolicy holdLargerThan(long bytes) {
      maxBytes = Checks.positive(bytes, "holdLargerThan");
      return this;
    }

    @Override
    public SendPolicy holdDownloads() {
      holdsDownloads = true;
      return this;
    }

    @Override
    public SendPolicy limitConcurrency(int writes) {
      concurrency = (int) Checks.positive(writes, "limitConcurrency");
      return this;
    }
  }
}
