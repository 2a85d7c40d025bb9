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
    long queued = 0;
    for (long seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
      try {
        queued += new Simulation(seed, seed % 10 == 0, false).run();
      } catch (IOException | RuntimeException | AssertionError e) {
        throw new AssertionError("Failed with -DfirstSeed=" + seed + " -Dseeds=1: " + e, e);
      }
    }
    System.out.println(SEEDS + " seeds passed, with " + queued + " queued writes");
    assertThat(queued).as("writes that got a 202").isGreaterThanOrEqualTo(SEEDS);
  }

  @Test
  void aSeedAlwaysRunsAlike() throws IOException {
    for (long seed = 0; seed < 10; seed++) {
      assertThat(new Simulation(seed, seed == 0, false).run())
          .isEqualTo(new Simulation(seed, seed == 0, false).run());
    }
  }

  @Test
  void aDiskThatDropsItsSyncsIsCaught() {
    assertThatThrownBy(
            () -> {
              for (long seed = 0; seed < 20; seed++) {
                new Simulation(seed, true, true).run();
              }
            })
        .isInstanceOf(AssertionError.class);
  }
}
