package dev.layover.benchmarks;

import java.util.ArrayList;
import java.util.List;

/** Runs the sides of a comparison in turn, so that a noisy spell of the machine hits them all. */
final class Rounds {
  static final boolean SMOKE = Boolean.getBoolean("benchmark.smoke");

  private Rounds() {}

  /** One round of one side. */
  interface Side<T> {
    T measure() throws Exception;
  }

  /** Returns the count, or a hundredth of it in a smoke run. */
  static int scaled(int count) {
    return SMOKE ? Math.max(1, count / 100) : count;
  }

  /** Like {@link #alternate}, after running the sides for as long as a {@link WarmUp} lasts. */
  static <T> List<List<T>> whenWarm(int rounds, List<? extends Side<T>> sides) throws Exception {
    warm(sides);
    return alternate(rounds, sides);
  }

  static <T> void warm(List<? extends Side<T>> sides) throws Exception {
    for (WarmUp warmUp = new WarmUp(); !SMOKE && !warmUp.isOver(); ) {
      alternate(1, sides);
    }
  }

  /** Returns each side's results. The side to go first rotates. */
  static <T> List<List<T>> alternate(int rounds, List<? extends Side<T>> sides) throws Exception {
    List<List<T>> results = new ArrayList<>();
    sides.forEach(side -> results.add(new ArrayList<>()));
    for (int round = 0; round < scaled(rounds); round++) {
      for (int turn = 0; turn < sides.size(); turn++) {
        int side = (round + turn) % sides.size();
        results.get(side).add(sides.get(side).measure());
      }
    }
    return results;
  }

  /** A side that repeats the task and gives its mean time in microseconds. */
  static Side<Double> micros(int times, Task task) {
    return () -> {
      long start = System.nanoTime();
      for (int i = 0; i < times; i++) {
        task.run();
      }
      return (System.nanoTime() - start) / 1e3 / times;
    };
  }

  static double median(List<Double> values) {
    List<Double> sorted = values.stream().sorted().toList();
    return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
  }
}
