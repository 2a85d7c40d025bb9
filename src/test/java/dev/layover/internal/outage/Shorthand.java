package dev.layover.internal.outage;

import dev.layover.connectivity.Probe;
import dev.layover.http.Headers;
import java.time.Duration;
import java.util.Set;

/** Reads the cells of the judges' tables. */
final class Shorthand {
  private Shorthand() {}

  /** Reads a status, with {@code page} for a web page or {@code other} for other words. */
  static AnswerSketch answer(String text) {
    int status = Integer.parseInt(text.substring(0, 3));
    return new AnswerSketch(
        status, text.contains("page"), Set.of(text.contains("other") ? "b" : "a"));
  }

  /**
   * Reads {@code none}, {@code passes}, {@code silent}, {@code refused} or an answer, and then any
   * of {@code unproven}, {@code elsewhere} and one {@code !} for each contradiction.
   */
  static ProbeEvidence probe(String text) {
    ProbeFinding finding =
        switch (text.split("[ !]", -1)[0]) {
          case "none" -> null;
          case "passes" -> ProbeFinding.of(Probe.Result.ONLINE);
          case "silent" -> ProbeFinding.failed("", ProbeFinding.Reach.SILENT);
          case "refused" -> ProbeFinding.failed("", ProbeFinding.Reach.NOT_CONNECTED);
          default ->
              new ProbeFinding(Probe.Result.OFFLINE, "", ProbeFinding.Reach.ANSWERED, answer(text));
        };
    return new ProbeEvidence(
        finding,
        finding != null && !text.contains("unproven"),
        finding != null && !text.contains("elsewhere"),
        (int) text.chars().filter(c -> c == '!').count());
  }

  /** Reads header lines that are parted by {@code &}. */
  static Headers headers(String text) {
    return text == null ? Headers.of() : Headers.of(text.split("\\s*&\\s*|: ", -1));
  }

  static Duration seconds(double count) {
    return Duration.ofMillis(Math.round(count * 1000));
  }
}
