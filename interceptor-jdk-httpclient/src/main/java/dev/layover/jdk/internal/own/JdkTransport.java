package dev.layover.jdk.internal.own;

import dev.layover.jdk.internal.client.Identity;
import dev.layover.jdk.internal.client.Lifecycle;
import dev.layover.jdk.internal.client.Pools;
import dev.layover.jdk.internal.send.Lookups;
import dev.layover.jdk.internal.send.Send;
import dev.layover.spi.ClientSetup;
import dev.layover.spi.Transport;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Sends Layover's own requests through the wrapped client. */
public final class JdkTransport implements Transport {
  private static final int MAX_ORIGINS = 256;

  private final Pools pools;
  private final Lookups lookups;
  private final Lifecycle lifecycle;
  private final Identity identity;
  private final boolean anonymous;
  private final Set<String> calledOrigins = ConcurrentHashMap.newKeySet();

  public JdkTransport(Pools pools, Lookups lookups, Lifecycle lifecycle, Identity identity) {
    this.identity = identity;
    this.pools = pools;
    this.lookups = lookups;
    this.lifecycle = lifecycle;
    this.anonymous = !pools.maySignIn();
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

  /** Returns what a write made now needs of the client that replays it. */
  public ClientSetup setup() {
    return identity.setup();
  }

  @Override
  public ClientSetup.Fit fit(ClientSetup setup) {
    return identity.fit(setup);
  }

  @Override
  public Sending prepare(Outgoing outgoing) {
    if (outgoing.purpose() == Purpose.REPLAY) {
      noteCallTo(outgoing.request().origin());
    }
    return new OwnCall(new Send(pools, lookups, outgoing.request(), outgoing.once()), outgoing);
  }

  @Override
  public void distrustConnections(String origin) {
    pools.distrust(origin);
  }

  @Override
  public void close() {
    identity.close();
    pools.close();
  }
}
