package dev.layover.benchmarks;

/** One operation. It throws if it did not do what it is there to measure. */
interface Task {
  void run() throws Exception;

  static void check(boolean holds, String otherwise) {
    if (!holds) {
      throw new IllegalStateException(otherwise);
    }
  }
}
