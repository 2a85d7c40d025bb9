package dev.layover.adapter;

import static dev.layover.adapter.Fixtures.assertDelivered;
import static dev.layover.adapter.Fixtures.last;
import static dev.layover.adapter.Fixtures.outcome;
import static dev.layover.adapter.Fixtures.queue;
import static dev.layover.adapter.Fixtures.until;
import static dev.layover.adapter.OkHttpCallsTest.post;
import static dev.layover.adapter.OkHttpCallsTest.queuedId;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.LaneStatus;
import dev.layover.outbox.Outcome;
import dev.layover.support.ManualScheduler;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import okhttp3.CertificatePinner;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import org.junit.jupiter.api.Tag;

/** A write goes out through the OkHttp client that made it, or one that is set up alike. */
@Tag("okhttp5")
class DerivedClientsTest {
  private static final CertificatePinner WRONG_PINS =
      new CertificatePinner.Builder().add("127.0.0.1", "sha256/" + "A".repeat(43) + "=").build();

  private static Interceptor as(String who) {
    return chain -> chain.proceed(chain.request().newBuilder().header("X-Who", who).build());
  }

  private record Renamed() implements Interceptor {
    @Override
    public okhttp3.Response intercept(Chain chain) throws IOException {
      return as("renamed").intercept(chain);
    }
  }

  /** Starts Layover, or starts it again. */
  private static OkHttpClient base(Rig rig) throws IOException {
    return LayoverInterceptor.install(rig.open(b -> b), rig.okHttp().addInterceptor(as("base")));
  }

  private static OkHttpClient with(OkHttpClient base, Interceptor interceptor) {
    return base.newBuilder().addInterceptor(interceptor).build();
  }

  private static String store(Rig rig, OkHttpClient client) throws IOException {
    rig.layover().connectivity().forceOffline(true);
    return queuedId(client, post(rig.api().url("/notes")));
  }

  private static void call(Rig rig, OkHttpClient client) throws IOException {
    client.newCall(new Request.Builder().url(rig.api().url("/ping")).build()).execute().close();
  }

  private static List<String> writers(Rig rig) {
    return rig.api().received().stream()
        .filter(seen -> seen.method().equals("POST"))
        .map(seen -> seen.headers().first("X-Who").orElse("nobody"))
        .toList();
  }

  private static LaneStatus assertWaits(Rig rig) throws Exception {
    assertThat(rig.layover().outbox().flush().get().waiting()).isPositive();
    LaneStatus lane = rig.layover().status().outbox().lanes().get(0);
    assertThat(lane.state()).isEqualTo(LaneStatus.State.NO_CLIENT);
    assertThat(lane.head().attempts()).isZero();
    assertThat(writers(rig)).isEmpty();
    return lane;
  }

  @OnWires(Wire.OKHTTP)
  void eachWriteGoesThroughItsOwnClientHoweverManyCameAfter(Rig rig) throws Exception {
    OkHttpClient base = base(rig);
    List<String> expected = new ArrayList<>(List.of("base"));
    String id = store(rig, base);
    for (int i = 0; i < 70; i++) {
      expected.add("user " + i);
      id = store(rig, with(base, as("user " + i)));
    }

    rig.layover().connectivity().forceOffline(false);

    assertDelivered(rig.layover(), id);
    assertThat(writers(rig)).isEqualTo(expected);
  }

  @OnWires(Wire.OKHTTP)
  void afterARestartItWaitsForAClientThatIsSetUpAlike(Rig rig) throws Exception {
    String id = store(rig, with(base(rig), as("ann")));
    OkHttpClient base = base(rig);
    call(rig, base);
    call(rig, with(base, new Renamed()));

    assertThat(assertWaits(rig).detail()).contains("interceptor from " + getClass().getName());
    call(rig, with(base, as("ann again")));

    assertDelivered(rig.layover(), id);
    assertThat(writers(rig)).containsExactly("ann again");
  }

  @OnWires(Wire.OKHTTP)
  void anUpgradeOfTheInstalledClientOrOtherTimeoutsHoldNothingUp(Rig rig) throws Exception {
    OkHttpClient before = base(rig);
    store(rig, before.newBuilder().readTimeout(Duration.ofSeconds(77)).build());
    String id = store(rig, with(before, as("ann")));

    OkHttpClient upgraded =
        LayoverInterceptor.install(rig.open(b -> b), rig.okHttp().addInterceptor(new Renamed()));
    until(() -> writers(rig).size() == 1);
    LayoverInterceptor.register(with(upgraded, as("ann")));

    assertDelivered(rig.layover(), id);
    assertThat(writers(rig)).containsExactly("renamed", "ann");
  }

  @OnWires(Wire.OKHTTP)
  void aClientThatIsNowInstalledWholeIsSetUpAlike(Rig rig) throws Exception {
    String id = store(rig, with(base(rig), as("ann")));

    LayoverInterceptor.install(
        rig.open(b -> b), rig.okHttp().addInterceptor(as("base")).addInterceptor(as("ann")));

    assertDelivered(rig.layover(), id);
    assertThat(writers(rig)).containsExactly("ann");
  }

  @OnWires(Wire.OKHTTP)
  void aDropInThatIsNotBoundTellsItsClientsApartToo(Rig rig) throws Exception {
    OkHttpClient plain =
        rig.okHttp().addInterceptor(new LayoverInterceptor(rig.open(b -> b))).build();
    String id = store(rig, with(plain, as("ann")));
    plain = rig.okHttp().addInterceptor(new LayoverInterceptor(rig.open(b -> b))).build();
    call(rig, plain);

    assertWaits(rig);
    call(rig, with(plain, as("ann")));

    assertDelivered(rig.layover(), id);
    assertThat(writers(rig)).containsExactly("ann");
  }

  @OnWires(Wire.OKHTTP_H2)
  void pinsAreNeverSkipped(Rig rig) throws Exception {
    OkHttpClient pinned = base(rig).newBuilder().certificatePinner(WRONG_PINS).build();
    String id = queue(rig.layover(), () -> queuedId(pinned, post(rig.api().url("/notes"))));
    until(() -> rig.layover().outbox().get(id).orElseThrow().lastError().contains("certificate"));

    LayoverInterceptor.adoptWaitingWrites(base(rig));

    assertThat(assertWaits(rig).detail()).contains("certificate pins");
  }

  @OnWires(Wire.OKHTTP)
  void aClientCanAdoptTheWritesOfOneThatIsGone(Rig rig) throws Exception {
    String id = store(rig, with(base(rig), as("ann")));
    OkHttpClient renamed = LayoverInterceptor.register(with(base(rig), new Renamed()));
    assertWaits(rig);

    LayoverInterceptor.adoptWaitingWrites(renamed);

    assertDelivered(rig.layover(), id);
    assertThat(writers(rig)).containsExactly("renamed");
    assertThatThrownBy(() -> LayoverInterceptor.register(rig.okHttp().build()))
        .hasMessageContaining("has no LayoverInterceptor");
  }

  @OnWires(Wire.OKHTTP)
  void discardingAWriteThatWaitsFreesItsLane(Rig rig) throws Exception {
    String stuck = store(rig, with(base(rig), as("ann")));
    String next = queuedId(base(rig), post(rig.api().url("/notes")));
    assertWaits(rig);

    rig.layover().outbox().cancel(stuck);

    assertDelivered(rig.layover(), next);
    assertThat(last(rig.api()).headers().all("X-Who")).containsExactly("base");
  }

  @OnWires(Wire.OKHTTP)
  void aWriteWhoseClientNeverComesEndsAsADeadLetter(Rig rig) throws Exception {
    String stuck = store(rig, with(base(rig), as("ann")));
    ManualScheduler time = ManualScheduler.threaded();
    Layover layover = rig.open(b -> Seams.scheduler(b, time));
    LayoverInterceptor.install(layover, rig.okHttp());
    assertWaits(rig);
    time.advance(Duration.ofMinutes(10));
    assertWaits(rig);

    time.advance(Duration.ofDays(3));

    until(() -> layover.outbox().flush().get().waiting() == 0);
    assertThat(outcome(layover, stuck).kind()).isEqualTo(Outcome.Kind.DEAD);
    assertThat(writers(rig)).isEmpty();
  }
}
