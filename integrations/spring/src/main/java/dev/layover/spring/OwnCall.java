package dev.layover.spring;

import dev.layover.http.Request;
import dev.layover.spi.Attachment;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import dev.layover.spring.internal.leg.Leg;
import dev.layover.spring.internal.send.Brake;
import dev.layover.spring.internal.send.Payload;
import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpRequest;

/** A request that goes through the application's client on a thread of Layover's. */
final class OwnCall implements Transport.Sending {
  private final HttpRequest request;
  private final Journey journey;
  private final @Nullable Duration deadline;
  private final @Nullable Host host;

  /** With no {@code deadline}, Layover cancels the request if it takes too long. */
  OwnCall(
      ClientChain chain,
      Request wanted,
      Map<String, Object> attributes,
      Journey.Terms terms,
      @Nullable Duration deadline,
      @Nullable Host host) {
    this.request =
        new Messages.Sendable(
            HttpMethod.valueOf(wanted.method()),
            Messages.uriOf(wanted),
            Messages.framed(wanted),
            new LinkedHashMap<>(attributes));
    this.journey = new Journey(chain, request, Payload.of(wanted.body()), terms);
    this.deadline = deadline;
    this.host = host;
  }

  @Override
  public Transport.Reply execute() throws SendFailure {
    CompletableFuture<Void> timer =
        deadline == null ? new CompletableFuture<>() : journey.brake.endAfter(deadline);
    ResponseHead head = null;
    try (Attachment.Scope asCaller = host == null ? null : host.restore(request.getAttributes())) {
      head = journey.send();
    } catch (IOException e) {
      throw journey.failure(e);
    } finally {
      if (head == null) {
        timer.complete(null);
      }
    }
    // A 307 or 308 within the origin takes the same write there, as Layover itself would.
    if (!Messages.isRead(request.getMethod())
        && journey.redirect().filter(Leg.Redirect::asSent).isPresent()) {
      head = new ResponseHead(head.status(), head.headers(), null, head.sentHeaders());
    }
    return new Transport.Reply(head, journey.body(() -> timer.complete(null)));
  }

  @Override
  public void onlyIf(BooleanSupplier stillWanted) {
    journey.onlyIf(stillWanted);
  }

  @Override
  public void cancel() {
    journey.brake.end(Brake.Reason.CANCELLED);
  }

  @Override
  public Transmission transmission() {
    return journey;
  }
}
