package dev.layover.benchmarks;

import java.util.UUID;

/** An HTTP client, used as an application would: each call builds its request and reads it all. */
interface Client {
  Answer get(String url) throws Exception;

  /** Posts {@link Api#body}, with these header names and values. */
  Answer post(String url, String... headers) throws Exception;

  /** Posts as an application would that adds its own idempotency key. */
  default Answer postWithKey(String url) throws Exception {
    return post(url, "Idempotency-Key", "\"" + UUID.randomUUID() + "\"");
  }

  record Answer(int status, int length) {
    void expect(int expected) {
      if (status != expected) {
        throw new IllegalStateException("Expected HTTP " + expected + " but got " + status);
      }
    }

    void expectBody() {
      expect(200);
      Task.check(length == Api.BODY_BYTES, "The body is not whole");
    }
  }
}
