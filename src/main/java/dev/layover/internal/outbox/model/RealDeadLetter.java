package dev.layover.internal.outbox.model;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.internal.time.RunClock;
import dev.layover.outbox.Conflict;
import dev.layover.outbox.DeadLetter;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A dead letter as the application sees it. */
final class RealDeadLetter extends RealQueuedWrite implements DeadLetter {
  private final Death death;
  private final boolean overtaken;
  private final @Nullable Body base;

  RealDeadLetter(Write write, Request redacted, RunClock clock) {
    super(write, redacted, clock);
    this.death = requireNonNull(write.death());
    this.base = write.base();
    this.overtaken = write.isOvertaken();
  }

  @Override
  public DeadLetter.Reason reason() {
    return death.reason();
  }

  @Override
  public Instant diedAt() {
    return Instant.ofEpochMilli(death.at());
  }

  @Override
  public boolean isOvertaken() {
    return overtaken;
  }

  @Override
  public Optional<Conflict> conflict() {
    return death.reason() != DeadLetter.Reason.CONFLICT
        ? Optional.empty()
        : Optional.of(
            new RealConflict(
                Optional.ofNullable(base),
                request(),
                Optional.ofNullable(death.theirs()),
                Instant.ofEpochMilli(death.editedAt())));
  }
}
