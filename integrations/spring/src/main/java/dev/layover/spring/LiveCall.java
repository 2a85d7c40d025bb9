package dev.layover.spring;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.spi.Attachment;
import dev.layover.spi.BackgroundSender;
import dev.layover.spi.Exchange;
import dev.layover.spi.Reaction;
import dev.layover.spi.Recording;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.spi.StepRunner;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import dev.layover.spring.internal.leg.Handling;
import dev.layover.spring.internal.send.Payload;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.LinkedHashMap;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpRequest;
import org.springframework.http.client.ClientHttpResponse;

/** One call of the application's, on its own thread. */
final class LiveCall extends StepRunner<ClientHttpResponse, IOException>
    implements BackgroundSender {
  // Layover cancels a request in the background long before this.
  private static final Handling UNHURRIED = new Handling(Duration.ofDays(1), false, false);

  private final ClientChain chain;
  private final HttpRequest original;
  private final Request request;
  private final CallerBody body;
  private final Exchange exchange;
  private final @Nullable Host host;

  LiveCall(
      Attachment attachment,
      Exchange exchange,
      ClientChain chain,
      HttpRequest original,
      Request request,
      Payload body,
      @Nullable Host host) {
    super(attachment);
    this.exchange = exchange;
    this.chain = chain;
    this.original = original;
    this.request = request;
    this.body = new CallerBody(body);
    this.host = host;
  }

  @Override
  protected void throwIfCancelled() throws IOException {
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException("interrupted");
    }
  }

  @Override
  protected ClientHttpResponse serve(Response response) throws IOException {
    String reason =
        exchange
            .source()
            .filter(head -> head.status() == response.status())
            .map(head -> head.details().reason())
            .orElse(null);
    ClientHttpResponse served = Responses.served(response, reason);
    return chain.buffers(original) ? Responses.buffered(served) : served;
  }

  @Override
  protected void readBody(Recording into) throws IOException {
    body.readInto(into);
  }

  @Override
  protected Outcome<ClientHttpResponse> forward(Step.Forward forward) throws IOException {
    Request wanted = forward.request();
    boolean callers = wanted.body().equals(request.body());
    HttpHeaders headers = callers ? Messages.toSpring(wanted.headers()) : Messages.framed(wanted);
    HttpRequest outgoing =
        new Messages.Sendable(
            HttpMethod.valueOf(wanted.method()),
            wanted.url().equals(request.url()) ? original.getURI() : Messages.uriOf(wanted),
            headers,
            new LinkedHashMap<>(original.getAttributes()));
    Payload payload = callers ? body.toSend(forward.copy()) : Payload.of(wanted.body());
    Journey.Terms terms =
        new Journey.Terms(
            Handling.AS_THE_CLIENT_IS,
            forward.once(),
            forward.observer().mayRecover(),
            Headers.of());
    return send(new LiveTrip(new Journey(chain, outgoing, payload, terms)), forward.observer());
  }

  @Override
  public Transport.Sending prepare(Request wanted, boolean once, Duration patience) {
    Journey.Terms terms = new Journey.Terms(UNHURRIED, once, true, Headers.of());
    return new OwnCall(chain, wanted, original.getAttributes(), terms, null, host);
  }

  private static final class LiveTrip implements Trip<ClientHttpResponse> {
    private final Journey journey;
    private @Nullable ResponseHead head;

    LiveTrip(Journey journey) {
      this.journey = journey;
    }

    @Override
    public Transmission transmission() {
      return journey;
    }

    @Override
    public ResponseHead send() throws IOException {
      head = journey.send();
      return head;
    }

    @Override
    public SendFailure failure(IOException thrown) {
      return journey.failure(thrown);
    }

    @Override
    public ClientHttpResponse relay(Reaction.Relay relay) throws IOException {
      journey.brake.release();
      return Responses.relayed(journey, requireNonNull(head), relay);
    }

    @Override
    public InputStream body() {
      return journey.body(() -> {});
    }
  }
}
