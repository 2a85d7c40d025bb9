package dev.layover.internal.outage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.internal.outage.OutageJudge.Sign;
import dev.layover.internal.outage.SilenceJudge.Action;
import dev.layover.internal.outage.SilenceJudge.Patience;
import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SilenceJudgeTest {
  private final SilenceJudge judge =
      new SilenceJudge(Duration.ofSeconds(5), Duration.ofSeconds(10), Duration.ofSeconds(60));

  private static SilenceJudge.Link link(String probe, double began, double ended, double traffic) {
    return new SilenceJudge.Link(
        Shorthand.probe(probe),
        Shorthand.seconds(began),
        Shorthand.seconds(ended),
        Shorthand.seconds(traffic));
  }

  @ParameterizedTest
  @CsvSource({
    // Silent for, patience, dead probes; the probe, and seconds since it began, ended and traffic.
    "0.9, USUAL,     0, passes,            9,   9,   99,  WAIT",
    "1,   USUAL,     0, passes,            9,   9,   99,  PROBE",
    "1,   USUAL,     0, passes,            9,   9,   0.5, WAIT",
    "8,   USUAL,     0, passes,            3,   3,   99,  WAIT",
    "8,   USUAL,     0, passes,            4,   4,   99,  PROBE",
    "6,   USUAL,     1, silent,            5,   0,   99,  ABORT",
    "6,   USUAL,     0, silent,            5,   0,   2,   WAIT",
    "6,   USUAL,     0, silent,            7,   2,   6,   ABORT",
    "6,   USUAL,     0, silent,            12,  7,   99,  PROBE",
    "2,   USUAL,     1, refused,           0,   0,   99,  WAIT",
    "6,   USUAL,     3, refused,           0,   0,   99,  ABORT",
    "6,   USUAL,     0, 500,               0,   0,   99,  WAIT",
    "6,   USUAL,     0, silent unproven!,  5,   0,   99,  WAIT",
    "6,   USUAL,     1, silent elsewhere,  5,   0,   99,  WAIT",
    "60,  USUAL,     9, silent elsewhere,  5,   0,   99,  ABORT",
    "30,  TRIAL,     5, silent,            5,   0,   99,  WAIT",
    "30,  TRIAL,     1, passes,            1,   1,   99,  ABORT",
    "30,  USUAL,     1, passes,            1,   1,   99,  WAIT",
    "30,  USUAL,     2, passes,            1,   1,   99,  ABORT",
    "59,  UNLIMITED, 0, none,              99,  99,  99,  WAIT",
    "60,  UNLIMITED, 0, none,              99,  99,  99,  TIME_OUT",
    "60,  UNLIMITED, 0, none,              99,  99,  9,   WAIT",
    "60,  UNLIMITED, 0, passes,            1,   1,   99,  WAIT",
    "600, USUAL,     0, none,              999, 999, 999, WAIT"
  })
  void waits(
      double quiet,
      Patience patience,
      int deadProbes,
      String probe,
      double began,
      double ended,
      double traffic,
      Action action) {
    assertThat(
            judge.ofWait(
                Shorthand.seconds(quiet), patience, deadProbes, link(probe, began, ended, traffic)))
        .isEqualTo(action);
  }

  @ParameterizedTest
  @CsvSource({
    // The probe, and how long it took.
    "silent,          5,   true",
    "silent,          0.1, false",
    "silent unproven, 5,   false",
    "refused,         5,   false",
    "passes,          5,   false"
  })
  void aTrialMayBeLostOnlyWhereAProbeWas(String probe, double took, boolean mayBeLost) {
    assertThat(judge.isSentIntoSilence(link(probe, took, 0, 99))).isEqualTo(mayBeLost);
  }

  @ParameterizedTest
  @CsvSource({
    // Cancelled, silent for; the probe, and seconds since it and traffic: a write, a read.
    "true,  0.3, none,   99, 99,  NONE,          NONE",
    "true,  2,   none,   99, 99,  OUTAGE,        SILENT_READ",
    "false, 0.3, none,   99, 99,  OUTAGE,        SILENT_READ",
    "true,  2,   passes, 5,  99,  OUTAGE,        SILENT_READ",
    "true,  2,   passes, 1,  99,  WORTH_A_PROBE, WORTH_A_PROBE",
    "true,  2,   none,   99, 0.5, WORTH_A_PROBE, WORTH_A_PROBE"
  })
  void givingUp(
      boolean cancelled,
      double quiet,
      String probe,
      double probed,
      double traffic,
      Sign write,
      Sign read) {
    SilenceJudge.Link link = link(probe, probed, probed, traffic);
    Duration silence = Shorthand.seconds(quiet);

    assertThat(SilenceJudge.ofGivingUp(false, cancelled, silence, link)).isEqualTo(write);
    assertThat(SilenceJudge.ofGivingUp(true, cancelled, silence, link)).isEqualTo(read);
  }
}
