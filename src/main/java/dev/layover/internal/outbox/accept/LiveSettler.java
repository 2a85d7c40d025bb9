package dev.layover.internal.outbox.accept;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.Reads;
import dev.layover.internal.call.Spool;
import dev.layover.internal.outbox.conflict.ConditionalRequests;
import dev.layover.internal.outbox.conflict.Preconditions;
import dev.layover.internal.outbox.enqueue.NewWrite;
import dev.layover.internal.outbox.lifecycle.LiveDeliveries;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.outbox.tempid.RealId;
import dev.layover.internal.outbox.tempid.RealIds;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.store.Change;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Ends a write that is never queued: tells the cache, and leaves notes for later writes. */
final class LiveSettler {
  private static final Logger LOG = LoggerFactory.getLogger(LiveSettler.class);

  private final Reads reads;
  private final WriteStore store;
  private final TempIds tempIds;
  private final Preconditions preconditions;
  private final LiveDeliveries deliveries;

  LiveSettler(
      Reads reads,
      WriteStore store,
      TempIds tempIds,
      Preconditions preconditions,
      LiveDeliveries deliveries) {
    this.reads = reads;
    this.store = store;
    this.tempIds = tempIds;
    this.preconditions = preconditions;
    this.deliveries = deliveries;
  }

  // Should a create fail, its id must not go out as it is, or mean what an older create made.
  void beforeSending(NewWrite write) {
    if (!write.content().hasTempId()) {
      return;
    }
    try {
      store.commit(tempIds.record(write.id(), write.content(), RealId.NONE));
    } catch (IOException e) {
      LOG.warn("Could not store the temporary id of {}: {}", write.request(), e.toString());
    }
  }

  /** Returns what marks the dead letters that a write overtakes if it is sent now. */
  Runnable overtaking(NewWrite write) {
    return deliveries.sending(
        write.lane().account(),
        write.request(),
        write.call().options().replaceKey(),
        write.rules());
  }

  /** Returns whether later writes learn from a success, whose answer must then be served. */
  static boolean leavesNotes(NewWrite write, ResponseHead head) {
    Request request = write.request();
    return write.content().hasTempId()
        || !write.rules().versionField.isEmpty()
        || (write.content().base() != null && ConditionalRequests.lacksStrongValidator(request))
        || (write.rules().ifMatchFromCache
            && request.headers().has("If-Match")
            && head.headers().has("ETag"));
  }

  /** Lets the answer stream to the caller. */
  Reaction relay(NewWrite write, ResponseHead head, Runnable overtake) {
    answered(write, head, overtake);
    return new Reaction.Relay(head.headers(), null);
  }

  /** Gives the caller an answer that has been read. */
  Step serve(NewWrite write, ResponseHead head, Response answer, Runnable overtake) {
    answered(write, head, overtake);
    if (answer.isSuccessful() && leavesNotes(write, head)) {
      try {
        keepNotes(write, answer);
      } catch (IOException e) {
        LOG.warn(
            "{} was delivered, but later writes cannot learn its id or version: {}",
            write.request(),
            e.toString());
      }
    }
    write.scope().servedFrom(head);
    return new Step.Serve(answer);
  }

  /** Returns what the caller's client threw. */
  IOException fail(NewWrite write, SendFailure failure) {
    if (failure.mayHaveArrived()) {
      invalidate(write, null);
    }
    return failure.original();
  }

  private void invalidate(NewWrite write, @Nullable ResponseHead answer) {
    reads.written(
        write.lane().user(), write.request(), write.rules(), write.content().tags(), answer);
  }

  private void answered(NewWrite write, ResponseHead head, Runnable overtake) {
    invalidate(write, head);
    if (head.status() / 100 == 2 || head.status() == 303) {
      overtake.run();
    }
  }

  private void keepNotes(NewWrite write, Response answer) throws IOException {
    WriteContent content = write.content();
    Spool copy = write.bodyCopy();
    Request sent = write.request();
    if (copy != null) {
      sent = sent.withBody(copy.recorded().orElse(Body.empty()));
    }
    List<Change> notes = new ArrayList<>();
    if (content.hasTempId()) {
      notes.addAll(tempIds.record(write.id(), content, RealIds.in(sent, answer, write.rules())));
    }
    notes.addAll(preconditions.deliveredLive(content, sent, answer, write.rules()));
    if (!notes.isEmpty()) {
      store.commit(notes);
    }
  }
}
