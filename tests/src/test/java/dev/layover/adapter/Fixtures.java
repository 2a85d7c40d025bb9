package dev.layover.adapter;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.outbox.Outcome;
import dev.layover.support.Api;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;

/** Small things that the adapters' tests share. */
public final class Fixtures {
  private Fixtures() {}

  public static void until(Callable<Boolean> condition) {
    await().pollInterval(Duration.ofMillis(5)).atMost(Duration.ofSeconds(30)).until(condition);
  }

  public static Outcome outcome(Layover layover, String id) throws Exception {
    return layover.outbox().outcome(id).get(60, TimeUnit.SECONDS);
  }

  public static void assertDelivered(Layover layover, String id) throws Exception {
    assertThat(outcome(layover, id).kind()).isEqualTo(Outcome.Kind.DELIVERED);
  }

  /** Makes a write while offline is forced, and waits for its delivery. */
  public static void queueAndDeliver(Layover layover, Callable<String> write) throws Exception {
    assertDelivered(layover, queue(layover, write));
  }

  public static String queue(Layover layover, Callable<String> write) throws Exception {
    layover.connectivity().forceOffline(true);
    try {
      return write.call();
    } finally {
      layover.connectivity().forceOffline(false);
    }
  }

  public static Request last(Api api) {
    List<Request> received = api.received();
    return received.get(received.size() - 1);
  }

  public static byte[] randomBytes(int count) {
    byte[] bytes = new byte[count];
    new Random(count).nextBytes(bytes);
    return bytes;
  }

  public static MockResponse dropped() {
    return new MockResponse().setSocketPolicy(SocketPolicy.DISCONNECT_AFTER_REQUEST);
  }

  public static MockResponse unanswered() {
    return new MockResponse().setSocketPolicy(SocketPolicy.NO_RESPONSE);
  }

  public static MockResponse redirect(int status, String location) {
    return new MockResponse().setResponseCode(status).setHeader("Location", location);
  }

  public static void awaitQuietly(CountDownLatch latch) {
    try {
      assertThat(latch.await(60, TimeUnit.SECONDS)).isTrue();
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  /** Returns a body that counts its openings, and is empty after the first. */
  public static Body singleUse(byte[] bytes, long length, AtomicInteger openings) {
    InputStream stream = new ByteArrayInputStream(bytes);
    return Body.of(
        length,
        () -> {
          openings.incrementAndGet();
          return stream;
        });
  }
}
