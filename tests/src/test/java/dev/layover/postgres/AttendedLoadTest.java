package dev.layover.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Request;
import dev.layover.route.Route;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;

/** Callers on two instances, whose writes are stored first, answered late, or both. */
@Tag("slow")
class AttendedLoadTest extends DatabaseFixture {
  private static final int CALLERS = 8;
  private static final int WRITES = 20;

  @BothClients
  void everyWriteArrivesOnceAndEachCallersInOrder(Rig rig) throws Exception {
    rig.api()
        .answer(
            request ->
                Api.json(201, "{}")
                    .setHeadersDelay(
                        request.path().contains("slow") ? 120 : 0, TimeUnit.MILLISECONDS));
    try (Rig other = new Rig(rig.wire())) {
      for (Rig instance : List.of(rig, other)) {
        instance.start(
            b ->
                b.outboxStore(settings().build())
                    .answerWithin(Duration.ofMillis(100))
                    .route("/**", Route::atMostOnce)
                    .route("/first/**", Route::storeFirst));
      }
      List<Future<?>> callers = new ArrayList<>();
      for (int caller = 0; caller < CALLERS; caller++) {
        int number = caller;
        callers.add(inBackground(() -> write(rig, other, number)));
      }
      for (Future<?> caller : callers) {
        caller.get();
      }
      await().until(() -> rig.layover().outbox().size() == 0);
    }

    assertThat(rig.layover().deadLetters().size()).isZero();
    for (int caller = 0; caller < CALLERS; caller++) {
      String name = Integer.toString(caller);
      assertThat(rig.api().received())
          .filteredOn(request -> request.headers().all("Caller").contains(name))
          .extracting(request -> Integer.valueOf(request.headers().all("Number").get(0)))
          .hasSize(WRITES)
          .doesNotHaveDuplicates()
          .isSorted();
    }
  }

  private static boolean write(Rig rig, Rig other, int caller) throws IOException {
    Random random = new Random(caller);
    for (int i = 0; i < WRITES; i++) {
      String path =
          (random.nextBoolean() ? "/first" : "/plain")
              + (random.nextInt(20) == 0 ? "/slow" : "/quick");
      Request request = rig.request("POST", path, "{}", "Caller", "" + caller, "Number", "" + i);
      assertThat((random.nextBoolean() ? rig : other).client().send(request).status())
          .isIn(201, 202);
    }
    return true;
  }
}
