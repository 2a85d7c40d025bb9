package dev.layover.internal.bounds;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.client.Clients;
import dev.layover.internal.client.NoClientException;
import dev.layover.internal.client.Principal;
import dev.layover.internal.http.Methods;
import dev.layover.spi.BackgroundSender;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import java.time.Duration;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Stands in for an adapter that cannot send as a call, by sending as Layover itself would. */
final class TransportSender implements BackgroundSender {
  private final Clients clients;
  private final IncomingCall call;
  private final Transport.Purpose purpose;
  private final Duration overtime;

  private TransportSender(
      Clients clients, IncomingCall call, Transport.Purpose purpose, Duration overtime) {
    this.clients = clients;
    this.call = call;
    this.purpose = purpose;
    this.overtime = overtime;
  }

  static @Nullable BackgroundSender ifAble(Clients clients, IncomingCall call, Duration overtime) {
    Request request = call.request();
    Transport.Purpose purpose =
        Methods.isSafe(request.method()) ? Transport.Purpose.READ : Transport.Purpose.REPLAY;
    return clients.canSend(call.client(), request.origin(), purpose)
        ? new TransportSender(clients, call, purpose, overtime)
        : null;
  }

  @Override
  public Transport.Sending prepare(Request request, boolean once, Duration patience) {
    Transport.Outgoing outgoing =
        new Transport.Outgoing(
            call.bodyRead() ? request : request.withBody(Body.empty()),
            Headers.of(),
            purpose,
            patience.plus(overtime),
            once,
            call.clientSettings());
    return new ViaTransport(outgoing);
  }

  /** Is its own transmission too, since the real one exists only once it is executed. */
  private final class ViaTransport implements Transport.Sending, Transmission {
    private final Transport.Outgoing outgoing;
    private volatile BooleanSupplier stillWanted = () -> true;
    private volatile Transmission real = Transmission.UNWATCHED;
    private volatile boolean aborted;

    ViaTransport(Transport.Outgoing outgoing) {
      this.outgoing = outgoing;
    }

    @Override
    public void onlyIf(BooleanSupplier test) {
      stillWanted = test;
    }

    @Override
    public Transport.Reply execute() throws SendFailure {
      try {
        return clients.send(new Principal(call.client(), stillWanted), outgoing, this::follow);
      } catch (NoClientException e) {
        throw new SendFailure(SendFailure.Kind.SETUP, e);
      }
    }

    private void follow(Transmission sent) {
      real = sent;
      if (aborted) {
        sent.abort();
      }
    }

    @Override
    public void cancel() {
      abort();
    }

    @Override
    public void abort() {
      aborted = true;
      real.abort();
    }

    @Override
    public Transmission transmission() {
      return this;
    }

    @Override
    public long progress() {
      return real.progress();
    }

    @Override
    public boolean wasResent() {
      return real.wasResent();
    }

    @Override
    public Optional<ResponseHead> answer() {
      return real.answer();
    }

    @Override
    public Optional<String> proxy() {
      return real.proxy();
    }
  }
}
