package dev.layover.jdk.internal.own;

import dev.layover.jdk.internal.client.Lifecycle;
import dev.layover.jdk.internal.client.Pools;
import dev.layover.jdk.internal.client.Pools.Manner;
import dev.layover.jdk.internal.send.Lookups;
import dev.layover.jdk.internal.send.Send;
import dev.layover.spi.Transport;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Sends Layover's own requests through the wrapped client. */
public final class JdkTransport implements Transport {
  private static final int MAX_ORIGINS = 256;

  private final Pools pools;
  private final Lookups lookups;
  private final Lifecycle lifecycle;
  private final boolean anonymous;
  private final Set<String> calledOrigins = ConcurrentHashMap.newKeySet();

  public JdkTransport(Pools pools, Lookups lookups, Lifecycle lifecycle) {
    this.pools = pools;
    this.lookups = lookups;
    this.lifecycle = lifecycle;
    // A subclass may add credentials of its own, out of our sight.
    this.anonymous = Pools.isStock(pools.wrapped()) && !pools.signsIn();
  }

  /** Notes that the client calls {@code origin}. Returns whether it may now be probed. */
  public boolean noteCallTo(String origin) {
    if (anonymous || calledOrigins.contains(origin)) {
      return false;
    }
    if (calledOrigins.size() >= MAX_ORIGINS) {
      calledOrigins.clear();
    }
    return calledOrigins.add(origin);
  }

  @Override
  public boolean canSend(String origin, Purpose purpose) {
    return !lifecycle.isClosed()
        && (purpose != Purpose.PROBE || anonymous || calledOrigins.contains(origin));
  }

  @Override
  public Sending prepare(Outgoing outgoing) {
    if (outgoing.purpose() == Purpose.REPLAY) {
      noteCallTo(outgoing.request().origin());
    }
    return new OwnCall(
        new Send(pools, lookups, outgoing.request(), outgoing.once()),
        mannerOf(outgoing),
        outgoing);
  }

  private static Manner mannerOf(Outgoing outgoing) {
    if (outgoing.credentials().size() > 0) {
      return Manner.BARE;
    }
    return outgoing.purpose() == Purpose.READ ? Manner.AS_SET_UP : Manner.NO_REDIRECTS;
  }

  @Override
  public void distrustConnections(String origin) {
    pools.distrust(origin);
  }

  @Override
  public void close() {
    pools.close();
  }
}
