package dev.layover.outbox;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BackoffTest {
  private final Random random = new Random(1);

  @Test
  void exponentialDoublesWithJitterUpToTheCap() {
    Backoff backoff = Backoff.exponential(Duration.ofSeconds(1), Duration.ofMinutes(5));
    Map.of(1, 1000L, 2, 2000L, 5, 16_000L, 10, 300_000L, Integer.MAX_VALUE, 300_000L)
        .forEach(
            (failures, full) -> {
              List<Long> millis =
                  Stream.generate(() -> backoff.delay(failures, random).toMillis())
                      .limit(200)
                      .toList();
              assertThat(Collections.min(millis)).isBetween(full / 2, full * 6 / 10);
              assertThat(Collections.max(millis)).isBetween(full * 9 / 10, full);
            });
  }

  @Test
  void linearAndFixed() {
    Backoff linear = Backoff.linear(Duration.ofSeconds(2), Duration.ofSeconds(5));
    assertThat(IntStream.of(1, 2, 3).mapToObj(n -> linear.delay(n, random).toSeconds()))
        .containsExactly(2L, 4L, 5L);
    assertThat(Backoff.fixed(Duration.ofSeconds(3)).delay(9, random)).hasSeconds(3);
  }
}
