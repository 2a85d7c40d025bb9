package dev.layover.benchmarks;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** What some threads achieved that each repeated a task, with times in microseconds. */
record Load(double rate, double p50, double p99) {
  static Load of(int threads, int timesEach, Task task) throws Exception {
    long[] nanos = new long[threads * timesEach];
    List<Callable<Boolean>> workers = new ArrayList<>();
    for (int thread = 0; thread < threads; thread++) {
      int first = thread * timesEach;
      workers.add(
          () -> {
            for (int i = first; i < first + timesEach; i++) {
              long start = System.nanoTime();
              task.run();
              nanos[i] = System.nanoTime() - start;
            }
            return true;
          });
    }
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    long start = System.nanoTime();
    try {
      for (Future<Boolean> worker : pool.invokeAll(workers)) {
        worker.get();
      }
    } finally {
      pool.shutdownNow();
    }
    double seconds = (System.nanoTime() - start) / 1e9;
    Arrays.sort(nanos);
    return new Load(
        nanos.length / seconds,
        nanos[nanos.length / 2] / 1e3,
        nanos[(int) (nanos.length * 0.99)] / 1e3);
  }
}
