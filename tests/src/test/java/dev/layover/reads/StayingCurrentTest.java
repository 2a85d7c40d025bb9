package dev.layover.reads;

import static dev.layover.reads.Reading.answer;
import static dev.layover.reads.Reading.count;
import static dev.layover.reads.Reading.lastRequest;
import static dev.layover.reads.Reading.offline;
import static dev.layover.reads.Reading.ok;
import static dev.layover.reads.Reading.put;
import static dev.layover.reads.Reading.requests;
import static dev.layover.reads.Reading.serve;
import static dev.layover.reads.Reading.start;
import static dev.layover.reads.Reading.text;
import static dev.layover.reads.Reading.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.event.Subscription;
import dev.layover.support.BothClients;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;

class StayingCurrentTest {
  private final List<String> heard = new CopyOnWriteArrayList<>();

  private Subscription listen(Rig rig, String pattern) {
    int origin = rig.api().origin().length();
    return rig.layover().cache().addListener(pattern, c -> heard.add(c.url().substring(origin)));
  }

  /** Waits until a watch has polled, and returns how long it will wait for the next poll. */
  private static Duration nextPoll(ManualScheduler clock) {
    Predicate<Duration> isPoll = wait -> wait.toDays() >= 8 && wait.toDays() <= 44;
    until(() -> clock.pending().stream().anyMatch(isPoll));
    return clock.pending().stream().filter(isPoll).findFirst().orElseThrow();
  }

  @BothClients
  void subscribersHearOfChangesAndOfNothingElse(Rig rig) throws Exception {
    start(rig);
    rig.layover()
        .cache()
        .addListener(
            "/**",
            change -> {
              throw new IllegalStateException("A listener's own fault");
            });
    listen(rig, "/todos/**");
    serve(rig, "one");
    rig.get("/todos/new");
    rig.get("/todos/new");
    rig.get("/other");
    rig.api().answer(r -> ok("one"));
    rig.get("/todos/new");
    put(rig, "/todos/put", "x");
    serve(rig, "two");
    rig.get("/todos/new");
    rig.api().answer(r -> answer(410, ""));
    rig.get("/todos/new");
    rig.layover().cache().clear();
    put(rig, "/todos/end", "x");
    until(() -> heard.contains("/todos/end"));
    assertThat(heard)
        .containsExactly(
            "/todos/new", "/todos/put", "/todos/new", "/todos/new", "/todos/put", "/todos/end");
  }

  @BothClients
  void aWatchPollsWithValidatorsUntilItIsClosed(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    listen(rig, "/a");
    serve(rig, "one", "Cache-Control", "max-age=99999999");
    Subscription watch = rig.layover().cache().watch(rig.api().url("/a"), Duration.ofDays(10));
    Duration first = nextPoll(clock);
    assertThat(first).isBetween(Duration.ofDays(9), Duration.ofDays(11));
    clock.advance(first);
    Duration second = nextPoll(clock);
    assertThat(second).as("jitter").isNotEqualTo(first);
    assertThat(lastRequest(rig).headers().has("If-None-Match")).isTrue();
    serve(rig, "two", "Cache-Control", "max-age=99999999");
    clock.advance(second);
    Duration third = nextPoll(clock);
    until(() -> heard.size() == 2);
    assertThat(text(rig, "/a")).isEqualTo("two");
    assertThat(requests(rig)).isEqualTo(3);
    watch.close();
    assertThat(clock.pending()).doesNotContain(third);
  }

  @BothClients
  void aWatchPausesOfflineAndRefreshesOnReconnect(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    count(rig);
    rig.layover().cache().watch(rig.api().url("/a"), Duration.ofDays(10));
    Duration wait = nextPoll(clock);
    offline(rig, true);
    clock.advance(wait);
    nextPoll(clock);
    assertThat(requests(rig)).isEqualTo(1);
    listen(rig, "/a");
    offline(rig, false);
    until(() -> heard.size() == 1);
    assertThat(requests(rig)).isEqualTo(2);
  }

  @BothClients
  void aWatchSlowsOnAPoorLink(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    rig.api()
        .answer(
            request -> {
              clock.advance(Duration.ofSeconds(2));
              return ok("slow");
            });
    for (int i = 0; i < 3; i++) {
      rig.get("/b");
    }
    rig.layover().cache().watch(rig.api().url("/a"), Duration.ofDays(10));
    assertThat(nextPoll(clock)).isBetween(Duration.ofDays(36), Duration.ofDays(44));
  }
}
