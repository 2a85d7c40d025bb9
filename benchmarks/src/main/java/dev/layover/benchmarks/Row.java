package dev.layover.benchmarks;

import java.nio.file.Path;
import java.util.List;

/** A group of comparisons that share a JVM. */
record Row(String name, String heap, Row.Work work) {
  static final List<Row> ALL =
      List.of(
          new Row("queue", "512m", Queueing::run),
          new Row("hot", "512m", HotHits::run),
          new Row("disk-okhttp", "512m", dir -> DiskHits.run(Library.OKHTTP, dir)),
          new Row("disk-jdk", "512m", dir -> DiskHits.run(Library.JDK, dir)),
          new Row("online-okhttp", "512m", dir -> Online.run(Library.OKHTTP, dir)),
          new Row("online-jdk", "512m", dir -> Online.run(Library.JDK, dir)),
          new Row("drain-okhttp", "512m", dir -> Draining.oneLane(Library.OKHTTP, dir)),
          new Row("drain-jdk", "512m", dir -> Draining.oneLane(Library.JDK, dir)),
          new Row("lanes", "512m", Draining::manyLanes),
          new Row("scale", "64m", Scale::run),
          new Row("open", "512m", ColdOpen::run),
          new Row("postgres-scaling", "512m", Fleet::scaling),
          new Row("postgres-online", "512m", Fleet::online),
          new Row("postgres-claim", "512m", ClaimCost::run));

  interface Work {
    void run(Path directory) throws Exception;
  }

  public static void main(String[] args) {
    Row row = ALL.stream().filter(each -> each.name().equals(args[0])).findAny().orElseThrow();
    Jvm.exitAfter(() -> row.work().run(Path.of(args[1])));
  }
}
