package dev.layover.internal.outbox.attended;

import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.spi.Transmission;
import java.io.IOException;

/**
 * Follows the steps of a write that was stored first. Once Layover has closed over it, the next
 * start will send it again, so its caller is told that and not an answer that would seem final.
 */
final class StoredWriteSteps {
  private static final int NO_ANSWER = 1;

  private final AttendedWrite write;

  StoredWriteSteps(AttendedWrite write) {
    this.write = write;
  }

  Step follow(Step.Next next) throws IOException {
    if (write.hasOutlivedLayover()) {
      return write.substituteUnsent();
    }
    Step step;
    try {
      step = next.step();
    } catch (IOException e) {
      if (write.passesOn(NO_ANSWER)) {
        throw e;
      }
      return write.substituteUnsent();
    }
    if (step instanceof Step.Forward forward) {
      return new Step.Forward(
          forward.request(), forward.copy(), forward.once(), new Watching(forward.observer()));
    }
    if (step instanceof Step.Await await) {
      return new Step.Await(await.ready(), () -> follow(await.next()));
    }
    return step instanceof Step.Serve serve && !write.passesOn(serve.response().status())
        ? write.substituteUnsent()
        : step;
  }

  private final class Watching implements Step.Observer {
    private final Step.Observer observer;

    Watching(Step.Observer observer) {
      this.observer = observer;
    }

    @Override
    public void onSending(Transmission transmission) {
      observer.onSending(transmission);
    }

    @Override
    public Reaction onResponse(ResponseHead head) {
      Reaction reaction = observer.onResponse(head);
      if (reaction instanceof Reaction.Divert divert) {
        return new Reaction.Divert(divert.into(), () -> follow(divert.next()));
      }
      return write.passesOn(head.status())
          ? reaction
          : new Reaction.Divert(null, write::substituteUnsent);
    }

    @Override
    public Step onFailure(SendFailure failure) throws IOException {
      return follow(() -> observer.onFailure(failure));
    }
  }
}
