package dev.layover.simulation;

import dev.layover.Layover;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.spi.Attachment;
import dev.layover.spi.Exchange;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import dev.layover.support.ManualScheduler;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;

/** An adapter for the model network, in one life of the process. */
final class ModelClient implements Transport {
  private final ModelNetwork network;
  private final ManualScheduler time;
  private final Turns turns;
  private final Random random;
  private final Supplier<String> signedIn;
  private final List<Runnable> cancellations = new ArrayList<>();
  private Attachment attachment;
  private boolean dead;

  ModelClient(
      ModelNetwork network,
      ManualScheduler time,
      Turns turns,
      Random random,
      Supplier<String> signedIn) {
    this.network = network;
    this.time = time;
    this.turns = turns;
    this.random = random;
    this.signedIn = signedIn;
  }

  void attachTo(Layover layover) {
    attachment = layover.attach("", this);
  }

  /** From now on nothing that this process does reaches the server or a caller. */
  void die() {
    dead = true;
    cancellations.forEach(Runnable::run);
  }

  ModelCall call(Request request) {
    String user = signedIn.get();
    Exchange exchange = attachment.begin(request, false, "");
    exchange.sendInBackgroundWith(
        (wanted, once, patience) -> new OwnCall(new Trip(wanted, user, once), null));
    ModelCall call = new ModelCall(request, user, exchange, network, time, random);
    cancellations.add(call::cancel);
    call.start();
    return call;
  }

  @Override
  public boolean canSend(String origin, Purpose purpose) {
    return !dead;
  }

  @Override
  public Sending prepare(Outgoing outgoing) {
    Trip trip = new Trip(outgoing.request(), signedIn.get(), outgoing.once());
    return new OwnCall(trip, outgoing.deadline());
  }

  static ResponseHead head(Response response) {
    return new ResponseHead(response.status(), response.headers(), null, Headers::of);
  }

  private final class OwnCall implements Sending {
    private final Trip trip;
    private final Duration deadline;

    OwnCall(Trip trip, Duration deadline) {
      this.trip = trip;
      this.deadline = deadline;
    }

    @Override
    public Reply execute() throws SendFailure {
      if (dead) {
        cancel();
      } else {
        network.send(trip);
      }
      if (!trip.isOver()) {
        cancellations.add(this::cancel);
        if (deadline != null) {
          time.schedule(deadline, () -> trip.fail(SendFailure.Kind.TIMED_OUT));
        }
        turns.await(trip.ended);
      }
      Response response = trip.outcome();
      try {
        return new Reply(head(response), response.body().open());
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public void cancel() {
      trip.fail(SendFailure.Kind.CANCELLED);
    }

    @Override
    public Transmission transmission() {
      return trip;
    }
  }
}
