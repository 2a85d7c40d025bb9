package dev.layover.internal.outbox.accept;

import dev.layover.http.Body;
import dev.layover.http.Response;
import dev.layover.internal.call.Spool;
import dev.layover.internal.graphql.GraphQlAnswers;
import dev.layover.internal.outbox.enqueue.Enqueuer;
import dev.layover.internal.outbox.enqueue.NewWrite;
import dev.layover.internal.outbox.enqueue.StorableRequests;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.outbox.model.WriteSnapshots;
import dev.layover.internal.route.QueuedAnswers;
import dev.layover.internal.route.Rules;
import dev.layover.outbox.QueuedException;
import dev.layover.spi.Step;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads what is left of the caller's body, stores the write and answers 202. */
final class QueueingResponder {
  private static final Logger LOG = LoggerFactory.getLogger(QueueingResponder.class);

  private final Enqueuer enqueuer;
  private final StorableRequests storable;
  private final WriteSnapshots snapshots;

  QueueingResponder(Enqueuer enqueuer, StorableRequests storable, WriteSnapshots snapshots) {
    this.enqueuer = enqueuer;
    this.storable = storable;
    this.snapshots = snapshots;
  }

  /** Returns whether a write that has left, and may have been applied or not, can be queued. */
  boolean canQueue(NewWrite write, boolean mayHaveApplied) {
    return storable.fits(write.request()) && !(write.atMostOnce() && mayHaveApplied);
  }

  Step queue(NewWrite write, QueueReason reason, WriteHistory history, Duration delay)
      throws IOException {
    Spool body = write.bodyCopy();
    if (body == null) {
      return accepted(enqueuer.enqueue(write, history, delay), write.rules(), reason);
    }
    storable.checkFits(write.request());
    return new Step.ReadBody(
        body, () -> queue(write.withBody(body.body()), reason, history, delay));
  }

  private Step accepted(Write write, Rules rules, QueueReason reason) throws IOException {
    if (!rules.throwWhenQueued) {
      return new Step.Serve(answer(write, rules, reason.headerValue));
    }
    // In a step of its own, so that nothing on the way out takes it for a failure to store.
    return new Step.Await(
        CompletableFuture.completedFuture(null),
        () -> {
          throw new QueuedException(write.id(), reason.headerValue);
        });
  }

  private Response answer(Write write, Rules rules, String reason) throws IOException {
    if (rules.queuedResponse != null) {
      try {
        Response own = rules.queuedResponse.apply(snapshots.of(write));
        return QueuedAnswers.withReceipt(own, write.id(), reason);
      } catch (IOException | RuntimeException e) {
        LOG.warn(
            "queuedBody or queuedResponse failed for {}, which is queued all the same",
            write.id(),
            e);
      }
    }
    return QueuedAnswers.withReceipt(usualAnswer(write, rules), write.id(), reason);
  }

  private static Response usualAnswer(Write write, Rules rules) throws IOException {
    if (!rules.graphQl) {
      return QueuedAnswers.USUAL;
    }
    try {
      return GraphQlAnswers.queued(write.request());
    } catch (IOException leftMeanwhile) {
      return GraphQlAnswers.queued(write.withBody(Body.empty()).request());
    }
  }
}
