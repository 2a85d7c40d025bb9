package dev.layover.benchmarks;

import dev.layover.benchmarks.Report.Target;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.Options;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/**
 * One URL read again and again. It takes microseconds, so JMH times it, in a JVM for each cache.
 */
@State(Scope.Benchmark)
public class HotHits {
  @Param("")
  public String cache = "";

  @Param("")
  public String directory = "";

  private Api api;
  private Library.Cached cached;
  private String url;
  private long requestsToFill;

  @Setup
  @Initializer
  public void fill() throws Exception {
    Path own = Files.createTempDirectory(Path.of(directory), cache);
    api = new Api();
    url = api.url("/todos/1");
    cached =
        switch (cache) {
          case "layover-okhttp" -> Library.OKHTTP.withLayoverIn(own);
          case "layover-jdk" -> Library.JDK.withLayoverIn(own);
          case "okhttp" -> Library.OKHTTP.withDiskCacheIn(own);
          case "methanol" -> Library.methanolInMemory();
          default -> throw new IllegalArgumentException("No cache is named " + cache);
        };
    api.awaitHit(cached.client(), url);
    requestsToFill = api.requests();
  }

  @Benchmark
  public int hit() throws Exception {
    Client.Answer answer = cached.client().get(url);
    answer.expectBody();
    return answer.length();
  }

  @TearDown
  public void close() throws IOException {
    cached.close();
    api.close();
    Task.check(api.requests() == requestsToFill, "Not every read was a hit");
  }

  static void run(Path directory) throws Exception {
    List<Rounds.Side<Double>> sides = new ArrayList<>();
    for (String cache : List.of("layover-okhttp", "okhttp", "layover-jdk", "methanol")) {
      sides.add(() -> fork(cache, directory));
    }
    List<List<Double>> times = Rounds.alternate(2, sides);
    Report.title("Cache hit, hot");
    Report.speed("OkHttp, beside its Cache", times.get(0), times.get(1), Target.atLeast(5));
    Report.speed(
        "JDK client, beside Methanol in memory", times.get(2), times.get(3), Target.atLeast(3));
  }

  private static double fork(String cache, Path directory) throws RunnerException {
    Options options =
        new OptionsBuilder()
            .include(HotHits.class.getName())
            .param("cache", cache)
            .param("directory", directory.toString())
            .mode(Mode.AverageTime)
            .timeUnit(TimeUnit.MICROSECONDS)
            .forks(1)
            .warmupIterations(15)
            .warmupTime(TimeValue.milliseconds(Rounds.scaled(1000)))
            .measurementIterations(5)
            .measurementTime(TimeValue.milliseconds(Rounds.scaled(200)))
            .shouldFailOnError(true)
            .verbosity(VerboseMode.SILENT)
            .build();
    return new Runner(options).runSingle().getPrimaryResult().getStatistics().getPercentile(50);
  }

  /** Tells NullAway that a method sets the fields before any other runs. */
  private @interface Initializer {}
}
