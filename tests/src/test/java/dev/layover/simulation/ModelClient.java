package dev.layover.simulation;

import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.spi.Attachment;
import dev.layover.spi.BodySink;
import dev.layover.spi.Exchange;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.spi.Transport;
import dev.layover.support.ManualScheduler;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * An adapter for the model network, in one life of the process. A call's steps are tasks on virtual
 * time, and a replay lets other things happen while it is on the wire.
 */
final class ModelClient implements Transport {
  private final ModelServer server;
  private final ManualScheduler time;
  private final Random random;
  private final Supplier<String> signedIn;
  private final Runnable meanwhile;
  private Attachment attachment;
  private boolean dead;

  ModelClient(
      ModelServer server,
      ManualScheduler time,
      Random random,
      Supplier<String> signedIn,
      Runnable meanwhile) {
    this.server = server;
    this.time = time;
    this.random = random;
    this.signedIn = signedIn;
    this.meanwhile = meanwhile;
  }

  void attachTo(Layover layover) {
    attachment = layover.attach("", this);
  }

  /** From now on nothing that this process does reaches the server or a caller. */
  void die() {
    dead = true;
  }

  boolean isDead() {
    return dead;
  }

  void call(Request request, Consumer<Response> answered) {
    new Call(request, answered).start();
  }

  @Override
  public boolean canSend(String origin, Purpose purpose) {
    return true;
  }

  @Override
  public Sending prepare(Outgoing outgoing) {
    String user = signedIn.get();
    return new Sending() {
      @Override
      public Reply execute() throws SendFailure {
        try {
          meanwhile.run();
          Response response = send(outgoing.request(), user);
          return new Reply(head(response), response.body().open());
        } catch (SendFailure e) {
          throw e;
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        } finally {
          meanwhile.run();
        }
      }

      @Override
      public void cancel() {}
    };
  }

  private Response send(Request request, String user) throws SendFailure {
    if (dead) {
      throw new SendFailure(SendFailure.Kind.CANCELLED, new IOException("The process is gone"));
    }
    return server.handle(request, user);
  }

  private static ResponseHead head(Response response) {
    return new ResponseHead(response.status(), response.headers(), null, Headers::of);
  }

  private final class Call {
    private final Request request;
    private final Consumer<Response> answered;
    private final String user = signedIn.get();
    private final Exchange exchange;

    Call(Request request, Consumer<Response> answered) {
      this.request = request;
      this.answered = answered;
      this.exchange = attachment.begin(request, false, "");
    }

    void start() {
      later(exchange::start);
    }

    private void later(Step.Next next) {
      time.schedule(
          Duration.ofMillis(random.nextInt(3) * 20L),
          () -> {
            try {
              if (!dead) {
                follow(next.step());
              }
            } catch (IOException callerGetsThis) {
              exchange.close();
            }
          });
    }

    private void follow(Step step) throws IOException {
      if (step instanceof Step.Serve serve) {
        finish(serve.response());
      } else if (step instanceof Step.ReadBody read) {
        copy(request.body(), read.into());
        later(read.next());
      } else if (step instanceof Step.Await await) {
        var unused = await.ready().thenRun(() -> later(await.next()));
      } else if (step instanceof Step.Forward forward) {
        forward(forward);
      }
    }

    private void forward(Step.Forward forward) throws IOException {
      try {
        Response response = send(forward.request(), user);
        copy(request.body(), forward.copy());
        if (forward.observer().onResponse(head(response)) instanceof Reaction.Divert divert) {
          copy(response.body(), divert.into());
          later(divert.next());
        } else {
          finish(response);
        }
      } catch (SendFailure failure) {
        later(() -> forward.observer().onFailure(failure));
      }
    }

    private void finish(Response response) {
      exchange.close();
      if (!dead) {
        answered.accept(response);
      }
    }

    private static void copy(Body body, BodySink sink) throws IOException {
      if (sink != null) {
        sink.write(ByteBuffer.wrap(body.bytes()));
        sink.complete();
      }
    }
  }
}
