package dev.layover.benchmarks;

import java.lang.management.ManagementFactory;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import java.util.Locale;
import java.util.function.DoublePredicate;
import java.util.stream.IntStream;

/** Prints the results. A figure is the median of its rounds, and a ratio that of their ratios. */
final class Report {
  private Report() {}

  record Target(String text, DoublePredicate test) {
    static final Target NONE = new Target("", value -> true);
    static final Target AHEAD = new Target("over 1", value -> value > 1);

    static Target atLeast(double bound) {
      return new Target("at least " + figure(bound), value -> value >= bound);
    }

    static Target under(double bound) {
      return new Target("under " + figure(bound), value -> value < bound);
    }

    String verdict(double value) {
      return text.isEmpty() ? "" : text + (test.test(value) ? ": met" : ": MISSED");
    }
  }

  static void machine() {
    System.out.printf(
        Locale.ROOT,
        "Java %s, %s %s, %d processors, load average %.1f%n",
        System.getProperty("java.version"),
        System.getProperty("os.name"),
        System.getProperty("os.arch"),
        Runtime.getRuntime().availableProcessors(),
        ManagementFactory.getOperatingSystemMXBean().getSystemLoadAverage());
  }

  static void title(String title) {
    System.out.printf("%n%s%s%n", title, Rounds.SMOKE ? " (smoke run)" : "");
  }

  /** Compares two series of times. The ratio says how many times as fast the first is. */
  static void speed(String what, List<Double> ours, List<Double> theirs, Target target) {
    line(what, ours, theirs, "us", ratios(theirs, ours), target);
  }

  /** Compares two series. The ratio is the first over the second. */
  static void ratio(
      String what, List<Double> first, List<Double> second, String unit, Target target) {
    line(what, first, second, unit, ratios(first, second), target);
  }

  static void value(String what, double value, String unit, Target target) {
    print(what, figure(value) + " " + unit, "", target.verdict(value));
  }

  private static List<Double> ratios(List<Double> over, List<Double> under) {
    return IntStream.range(0, over.size())
        .mapToObj(i -> over.get(i) / under.get(i))
        .sorted()
        .toList();
  }

  private static void line(
      String what,
      List<Double> first,
      List<Double> second,
      String unit,
      List<Double> ratios,
      Target target) {
    double ratio = Rounds.median(ratios);
    int quarter = ratios.size() / 4;
    print(
        what,
        figure(Rounds.median(first)) + " vs " + figure(Rounds.median(second)) + " " + unit,
        String.format(
            Locale.ROOT,
            "%.2fx (%.2f-%.2f)",
            ratio,
            ratios.get(quarter),
            ratios.get(ratios.size() - 1 - quarter)),
        target.verdict(ratio));
  }

  private static void print(String what, String figures, String ratio, String verdict) {
    System.out.println(
        String.format("  %-40s %-22s %-22s %s", what, figures, ratio, verdict).stripTrailing());
  }

  private static String figure(double value) {
    return BigDecimal.valueOf(value).round(new MathContext(3)).stripTrailingZeros().toPlainString();
  }
}
