package dev.layover.internal.outbox.tempid;

import dev.layover.http.Request;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.call.Spools;
import dev.layover.internal.event.Trouble;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.time.Scheduler;
import dev.layover.spi.Step;
import java.io.IOException;
import java.time.Duration;
import java.util.Objects;
import org.slf4j.LoggerFactory;

/** Puts real ids into the calls that the application is making now. */
public final class TempIdCalls {
  private final TempIds tempIds;
  private final NoteStore notes;
  private final Spools spools;
  private final Scheduler scheduler;
  private final Duration patience;
  private final Trouble lookups =
      new Trouble(
          LoggerFactory.getLogger(TempIdCalls.class),
          "Reads get only the real ids that this run has seen",
          "Reads get all real ids again");

  /** Goes on with a write, whose body may have been read meanwhile. */
  public interface WhenResolved {
    Step step(IncomingCall call, ResolvedRequest resolved) throws IOException;
  }

  public TempIdCalls(
      TempIds tempIds, NoteStore notes, Spools spools, Scheduler scheduler, Duration patience) {
    this.tempIds = tempIds;
    this.notes = notes;
    this.spools = spools;
    this.scheduler = scheduler;
    this.patience = patience;
  }

  /** Resolves a write. That may first take reading its body and waiting for a create. */
  public Step resolveWrite(IncomingCall call, WhenResolved next) throws IOException {
    beginIfCreate(call);
    if (!tempIds.areInUse(call.rules().ordered)) {
      return next.step(call, ResolvedRequest.unchanged(call.request()));
    }
    return IdSubstitution.mayFindIdsInBody(call.request())
        ? call.readBody(spools, read -> resolveAfterCreates(read, next))
        : resolveAfterCreates(call, next);
  }

  private Step resolveAfterCreates(IncomingCall call, WhenResolved next) throws IOException {
    ResolvedRequest resolved = resolve(call);
    if (resolved.underWay() == null) {
      return next.step(call, resolved);
    }
    // Bounded, since two creates could each name the other.
    return new Step.Await(
        scheduler.after(patience, resolved.underWay()), () -> next.step(call, resolve(call)));
  }

  /** Resolves a write whose body has been read, and waits for nothing. */
  public ResolvedRequest resolveWriteNow(IncomingCall call) throws IOException {
    beginIfCreate(call);
    return tempIds.areInUse(true) ? resolve(call) : ResolvedRequest.unchanged(call.request());
  }

  private void beginIfCreate(IncomingCall call) {
    String tempId = call.options().tempId();
    if (tempId != null) {
      tempIds.beginCreate(LaneId.Account.of(call), tempId, call.scope());
    }
  }

  private ResolvedRequest resolve(IncomingCall call) throws IOException {
    return resolve(call, Objects.requireNonNullElse(call.options().tempId(), ""));
  }

  private ResolvedRequest resolve(IncomingCall call, String own) throws IOException {
    return tempIds.resolve(
        LaneId.Account.of(call), call.request(), call.bodyRead(), own, key -> true);
  }

  /** Resolves a read. It neither fails with the store nor waits for one that is down. */
  public IncomingCall resolveRead(IncomingCall call) throws IOException {
    if (!tempIds.areInUse(false)) {
      return call;
    }
    if (notes.isReachable()) {
      try {
        Request resolved = resolve(call, "").request();
        lookups.passed();
        return call.withRequest(resolved);
      } catch (IOException e) {
        lookups.failed(e);
      }
    }
    return call.withRequest(
        tempIds.resolveFromMemory(LaneId.Account.of(call), call.request(), call.bodyRead()));
  }
}
