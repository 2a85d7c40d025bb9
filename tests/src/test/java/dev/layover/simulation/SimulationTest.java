package dev.layover.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Runs {@code -Dseeds} simulations from {@code -DfirstSeed}; every tenth uses the default store.
 */
class SimulationTest {
  private static final long FIRST_SEED = Long.getLong("firstSeed", 0);
  private static final long SEEDS = Long.getLong("seeds", 400);

  @Test
  @Timeout(value = 3, unit = TimeUnit.HOURS)
  void noSeedBreaksAnInvariant() {
    Tally tally = new Tally();
    for (long seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
      try {
        new Simulation(seed, seed % 10 == 0, false, tally).run();
      } catch (IOException | RuntimeException | AssertionError e) {
        throw new AssertionError("Failed with -DfirstSeed=" + seed + " -Dseeds=1: " + e, e);
      }
    }
    System.out.println(SEEDS + " seeds passed: " + tally.counts());
    assertThat(tally.counts()).containsKey(Tally.Event.QUEUED);
    if (SEEDS >= 100) {
      assertThat(tally.counts()).containsOnlyKeys(Tally.Event.values());
      assertThat(tally.counts().get(Tally.Event.QUEUED)).isGreaterThanOrEqualTo(SEEDS);
    }
  }

  @Test
  void aSeedAlwaysRunsAlike() throws IOException {
    for (long seed = 0; seed < 10; seed++) {
      Tally first = new Tally();
      Tally second = new Tally();
      new Simulation(seed, seed == 0, false, first).run();
      new Simulation(seed, seed == 0, false, second).run();
      assertThat(second.counts()).isEqualTo(first.counts());
    }
  }

  @Test
  void aDiskThatDropsItsSyncsIsCaught() {
    assertThatThrownBy(
            () -> {
              for (long seed = 0; seed < 20; seed++) {
                new Simulation(seed, true, true, new Tally()).run();
              }
            })
        .isInstanceOf(AssertionError.class);
  }
}
