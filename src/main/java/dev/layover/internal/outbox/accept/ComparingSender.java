package dev.layover.internal.outbox.accept;

import dev.layover.http.Response;
import dev.layover.internal.call.Network;
import dev.layover.internal.call.Spool;
import dev.layover.internal.call.Spools;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.outbox.conflict.ExpectedVersion;
import dev.layover.internal.outbox.conflict.Preconditions;
import dev.layover.internal.outbox.conflict.ServerVersion;
import dev.layover.internal.outbox.enqueue.NewWrite;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import java.io.IOException;
import java.time.Duration;

/** Sends a live write. One that the server cannot check goes only if its base is still current. */
final class ComparingSender {
  private final Preconditions preconditions;
  private final Network network;
  private final Spools spools;
  private final LiveSender sender;
  private final LiveSettler settler;
  private final QueueingResponder queueing;

  ComparingSender(
      Preconditions preconditions,
      Network network,
      Spools spools,
      LiveSender sender,
      LiveSettler settler,
      QueueingResponder queueing) {
    this.preconditions = preconditions;
    this.network = network;
    this.spools = spools;
    this.sender = sender;
    this.settler = settler;
    this.queueing = queueing;
  }

  Step send(NewWrite write) throws IOException {
    ExpectedVersion expected = preconditions.expected(write.content(), null, write.rules());
    return expected == null
        ? sender.send(write)
        : network.forward(expected.read(), null, false, write.scope(), new Look(write, expected));
  }

  private final class Look implements Step.Observer {
    private final NewWrite write;
    private final ExpectedVersion expected;

    Look(NewWrite write, ExpectedVersion expected) {
      this.write = write;
      this.expected = expected;
    }

    @Override
    public Reaction onResponse(ResponseHead head) {
      Spool body = spools.create(Long.MAX_VALUE, write.scope());
      return new Reaction.Divert(
          body, () -> decide(head, Response.of(head.status(), head.headers(), body.body())));
    }

    private Step decide(ResponseHead head, Response answer) throws IOException {
      ServerVersion theirs =
          ServerVersion.of(head, answer, answer.body().length() <= JsonText.MAX_BYTES);
      return switch (expected.compareWith(theirs)) {
        case SAME -> sender.send(write);
        case CHANGED -> refuse(ExpectedVersion.refusal(theirs));
        // The caller may know how to sign in again. Replay knows best what to do about the rest.
        case UNKNOWN -> head.status() == 401 ? refuse(head, answer) : queue(QueueReason.STATUS);
      };
    }

    private Step refuse(Response refusal) {
      return refuse(
          new ResponseHead(refusal.status(), refusal.headers(), null, write.request()::headers),
          refusal);
    }

    private Step refuse(ResponseHead head, Response refusal) {
      return settler.serve(write, head, refusal, () -> {});
    }

    @Override
    public Step onFailure(SendFailure failure) throws IOException {
      if (!failure.isNetworkFailure()) {
        throw failure.original();
      }
      return queue(QueueReason.OFFLINE);
    }

    private Step queue(QueueReason reason) throws IOException {
      return queueing.queue(write, reason, WriteHistory.NONE, Duration.ZERO);
    }
  }
}
