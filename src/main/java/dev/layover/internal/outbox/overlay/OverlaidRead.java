package dev.layover.internal.outbox.overlay;

import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.call.Spool;
import dev.layover.internal.call.Spools;
import dev.layover.internal.http.HeaderValues;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import java.io.IOException;

/** One GET on a route that shows waiting writes: follows the read path, and edits its answer. */
final class OverlaidRead {
  private final IncomingCall call;
  private final Headers conditions;
  private final long startedAt;
  private final boolean mayEdit;
  private final OverlayResponder responder;
  private final Spools spools;

  OverlaidRead(
      IncomingCall call,
      Headers conditions,
      long startedAt,
      boolean mayEdit,
      OverlayResponder responder,
      Spools spools) {
    this.call = call;
    this.conditions = conditions;
    this.startedAt = startedAt;
    this.mayEdit = mayEdit;
    this.responder = responder;
    this.spools = spools;
  }

  /** Runs a stretch of the read path, and returns its step with this class woven in. */
  Step follow(Step.Next stretch) throws IOException {
    Step step;
    try {
      step = stretch.step();
    } catch (IOException unanswered) {
      return unlessHeld(responder.serveWithoutAnswer(call, unanswered));
    }
    if (step instanceof Step.Serve serve) {
      return unlessHeld(responder.serve(call, startedAt, serve.response()));
    }
    if (step instanceof Step.Await await) {
      return new Step.Await(await.ready(), () -> follow(await.next()));
    }
    if (step instanceof Step.Forward forward) {
      return new Step.Forward(
          forward.request(), forward.copy(), forward.once(), following(forward.observer()));
    }
    return step;
  }

  private Step unlessHeld(Step step) {
    if (step instanceof Step.Await await) {
      return new Step.Await(await.ready(), () -> unlessHeld(await.next().step()));
    }
    return new Step.Serve(EditedValidators.unlessHeld(conditions, ((Step.Serve) step).response()));
  }

  private Step.Observer following(Step.Observer observer) {
    return new Step.Observer() {
      @Override
      public Reaction onResponse(ResponseHead head) {
        Reaction reaction = observer.onResponse(head);
        if (reaction instanceof Reaction.Divert divert) {
          return new Reaction.Divert(divert.into(), () -> follow(divert.next()));
        }
        Reaction.Relay relay = (Reaction.Relay) reaction;
        if (!mayEdit || HeaderValues.mediaType(head.headers()).equals("text/event-stream")) {
          return new Reaction.Relay(
              relay.headers().with(OverlayComposer.WAITING, "0"), relay.copy());
        }
        Spool body = spools.create(Long.MAX_VALUE, call.scope());
        return new Reaction.Divert(
            relay.copy() == null ? body : new TeeSink(body, relay.copy()),
            () ->
                unlessHeld(
                    responder.serve(
                        call,
                        startedAt,
                        Response.of(head.status(), relay.headers(), body.body()))));
      }

      @Override
      public Step onFailure(SendFailure failure) throws IOException {
        if (!failure.isNetworkFailure()) {
          return observer.onFailure(failure);
        }
        return follow(() -> observer.onFailure(failure));
      }
    };
  }
}
