package dev.layover.internal.outage;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BlameJudgeTest {
  @ParameterizedTest
  @CsvSource({
    // Status, asked to wait, earlier failures, others succeeded; the probe; minutes, given up.
    "502, false, 0, false, passes,           0,  0, false",
    "502, false, 1, false, passes,           0,  0, true",
    "0,   false, 1, false, passes,           0,  0, true",
    "503, false, 4, false, passes,           0,  0, false",
    "503, false, 5, false, passes,           0,  0, true",
    "503, true,  9, false, passes,           0,  0, false",
    "502, false, 9, false, passes elsewhere, 0,  0, false",
    "502, false, 9, false, none,             99, 0, false",
    "502, false, 1, true,  none,             0,  0, true",
    "502, false, 1, true,  silent,           0,  0, false",
    "502, false, 9, true,  passes,           59, 1, false",
    "502, false, 9, false, passes,           60, 1, true",
    "502, false, 9, false, passes,           60, 2, false"
  })
  void attempts(
      int status,
      boolean asked,
      int failures,
      boolean others,
      String probe,
      int minutes,
      int givenUp,
      boolean costs) {
    var failed = new BlameJudge.FailedTry(status, asked, failures, others);
    var stalemate = new BlameJudge.Stalemate(Duration.ofMinutes(minutes), givenUp, false);
    ProbeEvidence evidence = Shorthand.probe(probe);

    assertThat(BlameJudge.costsAttempt(failed, evidence, evidence, stalemate)).isEqualTo(costs);
  }
}
