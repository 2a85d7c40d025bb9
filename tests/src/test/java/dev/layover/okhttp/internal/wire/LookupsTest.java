package dev.layover.okhttp.internal.wire;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.adapter.Fixtures;
import dev.layover.spi.SendFailure;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.net.InetAddress;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import okhttp3.Dns;
import okhttp3.Request;
import org.junit.jupiter.api.Tag;

/** A resolver that never answers, in the place of the system's. */
@Tag("okhttp5")
class LookupsTest {
  @OnWires(Wire.OKHTTP)
  void anAbortEndsALookupAndAnOpenConnectionNeedsNone(Rig rig) throws Exception {
    AtomicInteger lookups = new AtomicInteger();
    CountDownLatch linkIsBack = new CountDownLatch(1);
    Dns system =
        host -> {
          lookups.incrementAndGet();
          Fixtures.awaitQuietly(linkIsBack);
          return List.of(InetAddress.getLoopbackAddress());
        };
    WireTap tap = new WireTap(system);
    Request request =
        new Request.Builder()
            .url(rig.api().url("/").replace("127.0.0.1", "api.invalid"))
            .delete()
            .build();
    Watched stuck = Watched.start(tap, rig.okHttp().dns(system), request, Passage.Repeats.ANYONE);
    Fixtures.until(() -> lookups.get() == 1);

    assertThat(stuck.abort()).isEqualTo(SendFailure.Kind.NOT_SENT);

    linkIsBack.countDown();
    Watched.start(tap, rig.okHttp().dns(system), request, Passage.Repeats.ANYONE).status();
    lookups.set(0);
    Watched.start(tap, rig.okHttp().dns(system), request, Passage.Repeats.ANYONE).status();
    assertThat(lookups).hasValue(0);
  }
}
