package dev.layover.jdk.internal.own;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.jdk.internal.client.Pools;
import dev.layover.jdk.internal.send.ClientSettings;
import dev.layover.jdk.internal.send.Lookups;
import dev.layover.jdk.internal.send.Send;
import dev.layover.spi.BackgroundSender;
import dev.layover.spi.ClientSetup;
import dev.layover.spi.Transport;
import java.net.http.HttpRequest;
import java.time.Duration;

/** Sends in the background as one call would: through the client as it is set up. */
public final class CallSender implements BackgroundSender {
  // Layover ends the request itself.
  private static final Duration NO_DEADLINE = Duration.ofDays(365);

  private final Pools pools;
  private final Lookups lookups;
  private final HttpRequest original;

  public CallSender(Pools pools, Lookups lookups, HttpRequest original) {
    this.pools = pools;
    this.lookups = lookups;
    this.original = original;
  }

  @Override
  public Transport.Sending prepare(Request request, boolean once, Duration patience) {
    Duration deadline =
        original.timeout().filter(own -> own.compareTo(patience) <= 0).orElse(NO_DEADLINE);
    Transport.Outgoing outgoing =
        new Transport.Outgoing(
            request,
            Headers.of(),
            Transport.Purpose.READ,
            deadline,
            once,
            ClientSettings.encode(original, ClientSetup.ANY));
    return new OwnCall(new Send(pools, lookups, request, once), outgoing);
  }
}
