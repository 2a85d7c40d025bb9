package dev.layover.simulation;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.spi.BodySink;
import dev.layover.spi.Exchange;
import dev.layover.spi.Reaction;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.support.ManualScheduler;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Random;
import java.util.concurrent.CompletableFuture;

/** One call of the application's, whose steps are tasks on virtual time. */
final class ModelCall {
  /** The longest that a call dawdles between two steps. */
  static final Duration LONGEST_PAUSE = Duration.ofMillis(40);

  /** Gets the caller's answer, or null if it got an exception or gave up. */
  final CompletableFuture<Response> ended = new CompletableFuture<>();

  private final Request request;
  private final String user;
  private final Exchange exchange;
  private final ModelNetwork network;
  private final ManualScheduler time;
  private final Random random;
  private Trip trip;

  ModelCall(
      Request request,
      String user,
      Exchange exchange,
      ModelNetwork network,
      ManualScheduler time,
      Random random) {
    this.request = request;
    this.user = user;
    this.exchange = exchange;
    this.network = network;
    this.time = time;
    this.random = random;
  }

  void start() {
    later(exchange::start);
  }

  void cancel() {
    if (trip != null) {
      trip.fail(SendFailure.Kind.CANCELLED);
    }
    finish(null);
  }

  private void later(Step.Next next) {
    time.schedule(
        LONGEST_PAUSE.dividedBy(2).multipliedBy(random.nextInt(3)),
        () -> {
          try {
            if (!ended.isDone()) {
              follow(next.step());
            }
          } catch (IOException callerGetsThis) {
            finish(null);
          }
        });
  }

  private void follow(Step step) throws IOException {
    if (step instanceof Step.Serve serve) {
      finish(serve.response().withBody(Body.of(serve.response().body().bytes())));
    } else if (step instanceof Step.ReadBody read) {
      copy(request.body(), read.into());
      later(read.next());
    } else if (step instanceof Step.Await await) {
      var unused = await.ready().whenComplete((any, way) -> later(await.next()));
    } else if (step instanceof Step.Forward forward) {
      Trip sent = new Trip(forward.request(), user, forward.once());
      trip = sent;
      forward.observer().onSending(sent);
      network.send(sent);
      var unused = sent.ended.thenRun(() -> time.execute(() -> react(forward, sent)));
    }
  }

  private void react(Step.Forward forward, Trip sent) {
    try {
      try {
        Response response = sent.outcome();
        copy(request.body(), forward.copy());
        if (forward.observer().onResponse(ModelClient.head(response))
            instanceof Reaction.Divert divert) {
          copy(response.body(), divert.into());
          later(divert.next());
        } else {
          finish(response);
        }
      } catch (SendFailure failure) {
        Step next = forward.observer().onFailure(failure);
        later(() -> next);
      }
    } catch (IOException callerGetsThis) {
      finish(null);
    }
  }

  private void finish(Response response) {
    if (!ended.isDone()) {
      exchange.close();
      ended.complete(response);
    }
  }

  private static void copy(Body body, BodySink sink) throws IOException {
    if (sink != null) {
      sink.write(ByteBuffer.wrap(body.bytes()));
      sink.complete();
    }
  }
}
