package dev.layover.internal.outbox.replay;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.route.Rules;
import dev.layover.outbox.Classifier.Verdict;
import dev.layover.spi.ResponseHead;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class VerdictsTest {
  @ParameterizedTest
  @CsvSource({
    "DELIVERED,    ,                      200 201 202 204 207",
    "DELIVERED,    X-RateLimit-Remaining, 201",
    "OFFLINE,      ,                      407 511",
    "UNAVAILABLE,  ,                      421 499 502 503 504 520 521 522 523 524 525 526 527 530 598 599",
    "RATE_LIMITED, ,                      420 429 430 509 529",
    "RATE_LIMITED, Retry-After,           403 429",
    "RATE_LIMITED, X-RateLimit-Remaining, 403",
    "RETRY,        ,                      408 423 425 500 501 507 508",
    "RETRY,        Retry-After,           400 409 413",
    "UNAUTHORIZED, Retry-After,           401",
    "CONFLICT,     ,                      409 412",
    "REJECTED,     ,                      400 402 403 404 405 410 413 422 424 451",
    "REJECTED,     X-RateLimit-Remaining, 404 422"
  })
  void statuses(Verdict verdict, String headerThatIsZero, String statuses) {
    Headers headers = headerThatIsZero == null ? Headers.of() : Headers.of(headerThatIsZero, "0");
    for (String status : statuses.split(" ", -1)) {
      ResponseHead head = new ResponseHead(Integer.parseInt(status), headers, null, Headers::of);

      assertThat(
              ReplayTable.verdict(Request.of("POST", "https://a.test/"), head, false, new Rules()))
          .as(status)
          .isEqualTo(verdict);
    }
  }
}
