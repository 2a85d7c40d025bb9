package dev.layover.spring;

import dev.layover.spi.ClientSetup;
import dev.layover.spi.Transport;
import dev.layover.spring.internal.leg.Handling;
import dev.layover.spring.internal.leg.Leg;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Sends Layover's own requests, each through the client that it belongs to. */
final class SpringTransport implements Transport {
  private final KnownChains chains;
  private final @Nullable Host host;

  SpringTransport(KnownChains chains, @Nullable Host host) {
    this.chains = chains;
    this.host = host;
  }

  @Override
  public boolean canSend(String origin, Purpose purpose) {
    return chainFor(purpose, ClientSetup.ANY).isPresent();
  }

  @Override
  public ClientSetup.Fit fit(ClientSetup setup) {
    if (chains.same(setup).isPresent()) {
      return ClientSetup.Fit.SAME;
    }
    return chains.find(setup).isPresent() ? ClientSetup.Fit.ALIKE : ClientSetup.Fit.NONE;
  }

  @Override
  public void distrustConnections(String origin) {
    chains.factories().forEach(Leg::dropIdleConnections);
  }

  private Optional<ClientChain> chainFor(Purpose purpose, ClientSetup setup) {
    if (purpose == Purpose.PROBE) {
      return chains.find(ClientSetup.ANY).map(ClientChain::withoutInterceptors);
    }
    if (host != null && !host.hasStarted()) {
      return Optional.empty();
    }
    return chains.find(setup);
  }

  @Override
  public Sending prepare(Outgoing outgoing) throws IOException {
    String settings = outgoing.clientSettings();
    ClientChain chain =
        chainFor(outgoing.purpose(), ClientSetup.in(settings))
            .orElseThrow(() -> new IOException("No client is set up like the one that made it"));
    boolean provided = outgoing.credentials().size() > 0;
    Handling handling =
        new Handling(
            outgoing.deadline(),
            provided || outgoing.purpose() != Purpose.READ,
            provided || outgoing.purpose() == Purpose.PROBE);
    Journey.Terms terms =
        new Journey.Terms(handling, outgoing.once(), true, outgoing.credentials());
    return new OwnCall(
        chain,
        outgoing.request(),
        CallSettings.attributesIn(settings),
        terms,
        outgoing.deadline(),
        host);
  }
}
