package dev.layover.internal.outage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Headers;
import java.time.Duration;
import java.time.Instant;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RateLimitHeadersTest {
  private static final Instant NOW = Instant.parse("2027-01-15T08:00:00Z"); // 1800000000
  private static final Duration CAP = Duration.ofHours(1);

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          30   | Retry-After: 30
          1.5  | Retry-After: 1.5
          30   | Retry-After: 30, 30
          30   | Retry-After: 30s
          30   | Retry-After: Fri, 15 Jan 2027 08:00:30 GMT
          30   | Retry-After: Fri, 15 Jan 2027 09:00:30 +0100
          30   | Retry-After: Friday, 15-Jan-27 08:00:30 GMT
          30   | Retry-After: Fri Jan 15 08:00:30 2027
          30   | Retry-After: 2027-01-15T08:00:30Z
          30   | Retry-After: 1800000030
          3600 | Retry-After: 1000000000
          3600 | Retry-After: 99999999999999999999
          0    | Retry-After: -5
          0    | Retry-After: soon
          0    | Retry-After: Fri, 15 Jan 2027 07:00:00 GMT
          0.25 | retry-after-ms: 250
          0.25 | x-ms-retry-after-ms: 250
          5    | Retry-After: 5 & X-RateLimit-Reset: 900
          30   | RateLimit-Remaining: 0 & RateLimit-Reset: 30
          30   | X-RateLimit-Reset: 1800000030
          30   | X-RateLimit-Reset: 1800000030000
          30   | X-Rate-Limit-Remaining: 0 & X-Rate-Limit-Reset: 2027-01-15T08:00:30.000Z
          30   | X-RateLimit-Reset: 1600000030 & Date: Sun, 13 Sep 2020 12:26:40 GMT
          0    | X-RateLimit-Reset: 1700000000
          0    | X-RateLimit-Remaining: 4999 & X-RateLimit-Reset: 1800000030
          2.5  | X-RateLimit-Remaining: 0 & X-RateLimit-Reset-After: 2.5
          360  | x-ratelimit-remaining-tokens: 0 & x-ratelimit-reset-tokens: 6m0s
          0    | x-ratelimit-remaining-tokens: 9 & x-ratelimit-reset-tokens: 6m0s
          30   | RateLimit: limit=10, remaining=0, reset=30
          0    | RateLimit: limit=10, remaining=5, reset=30
          30   | RateLimit: "day";r=70;t=900, "minute";r=0;t=30
          """)
  void waits(double seconds, String headers) {
    assertThat(RateLimitHeaders.waitAskedBy(Shorthand.headers(headers), NOW, CAP))
        .isEqualTo(Shorthand.seconds(seconds));
  }

  @ParameterizedTest
  @CsvSource({
    "X-RateLimit-Remaining: 0, true",
    "X-Rate-Limit-Remaining: 0.0, true",
    "RateLimit: a;r=0;t=3, true",
    "RateLimit: a;r=10;t=0, false",
    "X-RateLimit-Remaining: 10, false",
    "X-Stock-Remaining: 0, false"
  })
  void quotas(String headers, boolean usedUp) {
    assertThat(RateLimitHeaders.saysNoneRemain(Shorthand.headers(headers))).isEqualTo(usedUp);
  }

  @Test
  void anyValueGivesAWaitWithinTheCap() {
    String[] parts = {
      "0", "99999999999", ".", "-", "e", "ms", "h", ";t=", ";r=0", ",", " ", "T", "Z"
    };
    Random random = new Random(1);
    for (int i = 0; i < 1000; i++) {
      StringBuilder value = new StringBuilder();
      random.ints(random.nextInt(7), 0, parts.length).forEach(part -> value.append(parts[part]));
      for (String name : new String[] {"Retry-After", "RateLimit", "X-RateLimit-Reset"}) {
        assertThat(RateLimitHeaders.waitAskedBy(Headers.of(name, value.toString()), NOW, CAP))
            .as("%s: %s", name, value)
            .isBetween(Duration.ZERO, CAP);
      }
    }
  }
}
