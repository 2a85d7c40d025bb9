package dev.layover.internal.outbox.accept;

import dev.layover.http.Request;
import dev.layover.internal.bounds.BackgroundSteps;
import dev.layover.internal.bounds.Deadline;
import dev.layover.internal.outbox.attended.AttendedWrite;
import dev.layover.internal.outbox.attended.AttendedWrites;
import dev.layover.internal.outbox.enqueue.NewWrite;
import dev.layover.internal.outbox.enqueue.StorableRequests;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.spi.Step;
import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Makes a write's first try after storing it, or where its caller can stop waiting for it. */
final class AttendedSender {
  private final ComparingSender sender;
  private final QueueingResponder queueing;
  private final StorableRequests storable;
  private final AttendedWrites attended;
  private final BackgroundSteps background;

  AttendedSender(
      ComparingSender sender,
      QueueingResponder queueing,
      StorableRequests storable,
      AttendedWrites attended,
      BackgroundSteps background) {
    this.sender = sender;
    this.queueing = queueing;
    this.storable = storable;
    this.attended = attended;
    this.background = background;
  }

  boolean fits(Request request) {
    return storable.fits(request);
  }

  void checkFits(Request request) throws IOException {
    storable.checkFits(request);
  }

  AttendedWrite attend(NewWrite write) {
    return attended.attend(write, this::queueAsSlow);
  }

  Step send(NewWrite write, @Nullable Deadline deadline) throws IOException {
    if (!write.rules().storeFirst && !fits(write.request())) {
      return sender.send(write);
    }
    AttendedWrite tried = attend(write);
    if (write.rules().storeFirst) {
      tried.storeFirst();
    }
    return send(tried, deadline);
  }

  Step send(AttendedWrite tried, @Nullable Deadline deadline) throws IOException {
    NewWrite write = tried.write();
    if (deadline != null && deadline.hasPassed()) {
      return queueAsSlow(write);
    }
    Step sending = sender.send(write);
    if (write.rules().storeFirst) {
      sending = tried.watch(sending);
    }
    return deadline == null
        ? sending
        : background.follow(write.call(), sending, deadline.remaining(), tried);
  }

  private Step queueAsSlow(NewWrite write) throws IOException {
    return queueing.queue(write, QueueReason.SLOW, WriteHistory.NONE, Duration.ZERO);
  }
}
