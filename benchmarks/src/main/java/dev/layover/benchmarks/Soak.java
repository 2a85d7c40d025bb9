package dev.layover.benchmarks;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.layover.Layover;
import dev.layover.benchmarks.FlappingApi.Mood;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;

/**
 * Reads and writes through both clients while the server comes and goes. It fails if heap, threads,
 * file handles or disk grow, or if a write is lost or out of order.
 */
final class Soak {
  private static final int WRITERS_PER_CLIENT = 2;
  private static final Duration PACE = Duration.ofMillis(20);
  private static final int CYCLES_PER_MINUTE = 6;
  private static final List<Spell> CYCLE =
      List.of(
          new Spell(Mood.REFUSING, 2),
          new Spell(Mood.UP, 1),
          new Spell(Mood.UNAVAILABLE, 1),
          new Spell(Mood.UP, 1),
          new Spell(Mood.HANGING_UP, 1),
          new Spell(Mood.UP, 4));

  private final FlappingApi api;
  private final Layover layover;
  private final LongAdder queued = new LongAdder();
  private final LongAdder reads = new LongAdder();
  private volatile boolean stopped;

  private record Spell(Mood mood, int seconds) {}

  /** Something that must stay flat, and the growth that is put down to noise. */
  private record Gauge(String name, double slack, Callable<Double> read, List<Double> samples) {
    Gauge(String name, double slack, Callable<Double> read) {
      this(name, slack, read, new ArrayList<>());
    }
  }

  private Soak(FlappingApi api, Layover layover) {
    this.api = api;
    this.layover = layover;
  }

  public static void main(String[] args) {
    Jvm.exitAfter(
        () -> {
          Path directory = Path.of(args[1]);
          // Limits that the first half minute reaches, so that whatever grows after it is a leak.
          try (FlappingApi api = new FlappingApi();
              Layover layover =
                  Layover.builder(directory)
                      .healthUrl(URI.create(api.url("/health")))
                      .probeInterval(Duration.ofMillis(500))
                      .retryDelay(Duration.ofMillis(100), Duration.ofMillis(500))
                      .maxAttempts(100)
                      .maxCacheBytes(256 << 10)
                      .keepOutcomes(Duration.ofDays(1), 256 << 10)
                      .route("POST /orders", r -> r.queueOn(503).invalidates("/todos/1/**"))
                      .build()) {
            new Soak(api, layover).run(Integer.parseInt(args[0]) * CYCLES_PER_MINUTE, directory);
          }
        });
  }

  private void run(int cycles, Path directory) throws Exception {
    List<Gauge> gauges =
        List.of(
            new Gauge("heap MiB", 1, Jvm::liveHeapMiB),
            new Gauge(
                "threads", 4, () -> 1.0 * ManagementFactory.getThreadMXBean().getThreadCount()),
            new Gauge("file handles", 8, Soak::fileHandles),
            new Gauge("disk MiB", 1.5, () -> Directories.mebibytes(directory)));
    ExecutorService threads = Executors.newCachedThreadPool();
    Map<String, Future<Long>> writers = new TreeMap<>();
    for (Library library : Library.values()) {
      Client client = library.with(layover, library.name());
      for (int i = 0; i < WRITERS_PER_CLIENT; i++) {
        String name = library.name() + i;
        writers.put(name, threads.submit(() -> use(client, name)));
      }
    }
    for (int cycle = 1;
        cycle <= cycles && writers.values().stream().noneMatch(Future::isDone);
        cycle++) {
      for (Spell spell : CYCLE) {
        api.become(spell.mood());
        TimeUnit.SECONDS.sleep(spell.seconds());
      }
      layover.deadLetters().discardAll(letter -> true);
      StringBuilder line = new StringBuilder("minute " + cycle / CYCLES_PER_MINUTE);
      for (Gauge gauge : gauges) {
        double sample = gauge.read().call();
        gauge.samples().add(sample);
        line.append(String.format(Locale.ROOT, ", %s %.1f", gauge.name(), sample));
      }
      if (cycle % CYCLES_PER_MINUTE == 0) {
        System.out.println(line);
      }
    }
    stopped = true;
    checkDelivery(writers);
    checkFlat(gauges);
  }

  /** Writes and reads until stopped, and returns how many writes it made. */
  private long use(Client client, String name) throws Exception {
    long number = 0;
    while (!stopped) {
      number++;
      String[] headers = {"Layover-Lane", name, "Writer", name, "Number", Long.toString(number)};
      if (client.post(api.url("/orders"), headers).status() == 202) {
        queued.increment();
      }
      try {
        int id = ThreadLocalRandom.current().nextInt(2000);
        if (client.get(api.url("/todos/" + id % 10 + "/" + id)).status() == 200) {
          reads.increment();
        }
      } catch (IOException e) {
        // Nothing is cached for it and the server is down.
      }
      Thread.sleep(PACE.toMillis());
    }
    return number;
  }

  private void checkDelivery(Map<String, Future<Long>> writers) throws Exception {
    long writes = 0;
    for (Map.Entry<String, Future<Long>> writer : writers.entrySet()) {
      long made = writer.getValue().get(1, TimeUnit.MINUTES);
      layover.outbox().flush().get(1, TimeUnit.MINUTES);
      long last = api.last(writer.getKey());
      Task.check(last == made, "Of " + made + " writes, the last to arrive was " + last);
      writes += made;
    }
    Task.check(api.outOfOrder() == 0, api.outOfOrder() + " writes came out of order");
    Task.check(queued.sum() > 0 && reads.sum() > 0, "No write was queued, or no read answered");
    System.out.printf(
        "%d writes arrived in order, %d of them from the outbox; %d reads were answered%n",
        writes, queued.sum(), reads.sum());
  }

  private static void checkFlat(List<Gauge> gauges) {
    Report.title("Growth from the second quarter of the run to the last");
    boolean flat = true;
    for (Gauge gauge : gauges) {
      int count = gauge.samples().size();
      double early = Rounds.median(gauge.samples().subList(count / 4, count / 2));
      double late = Rounds.median(gauge.samples().subList(count - count / 4, count));
      Report.Target target = Report.Target.under(gauge.slack());
      String what = String.format(Locale.ROOT, "%s, %.1f to %.1f", gauge.name(), early, late);
      Report.value(what, late - early, "", target);
      flat &= target.test().test(late - early);
    }
    Task.check(flat, "Something grew");
  }

  private static double fileHandles() {
    if (ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix) {
      return (double) unix.getOpenFileDescriptorCount();
    }
    throw new IllegalStateException("The soak counts file handles, which needs Linux or macOS");
  }
}
