package dev.layover.internal.outbox.accept;

import dev.layover.http.Request;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.call.Spool;
import dev.layover.internal.call.Spools;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.outbox.conflict.Preconditions;
import dev.layover.internal.outbox.enqueue.NewWrite;
import dev.layover.internal.outbox.model.IdempotencyKeys;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.model.WriteIds;
import dev.layover.internal.outbox.tempid.ResolvedRequest;
import dev.layover.internal.outbox.tempid.TempIdCalls;
import dev.layover.internal.outbox.tempid.TempIds;
import dev.layover.internal.route.Rules;
import dev.layover.spi.Step;
import java.io.IOException;
import java.util.Objects;
import java.util.Set;

/** Makes a write of a call: gives it its lane, real ids, idempotency key and precondition. */
final class WritePreparer {
  private final WriteIds ids;
  private final IdempotencyKeys keys;
  private final TempIdCalls tempIds;
  private final Preconditions preconditions;
  private final Spools spools;
  private final long maxBodyBytes;

  interface WhenPrepared {
    Step step(NewWrite write) throws IOException;
  }

  WritePreparer(
      WriteIds ids,
      IdempotencyKeys keys,
      TempIdCalls tempIds,
      Preconditions preconditions,
      Spools spools,
      long maxBodyBytes) {
    this.ids = ids;
    this.keys = keys;
    this.tempIds = tempIds;
    this.preconditions = preconditions;
    this.spools = spools;
    this.maxBodyBytes = maxBodyBytes;
  }

  /** Goes on to {@code next} at once, unless temporary ids need steps of their own first. */
  Step prepare(IncomingCall call, WhenPrepared next) throws IOException {
    if (!call.rules().versionField.isEmpty()
        && !call.bodyRead()
        && call.request().body().length() <= JsonText.MAX_BYTES) {
      return call.readBody(spools, read -> prepare(read, next));
    }
    return tempIds.resolveWrite(call, (read, resolved) -> next.step(newWrite(read, resolved)));
  }

  NewWrite prepareToQueue(IncomingCall call) throws IOException {
    return newWrite(call, tempIds.resolveWriteNow(call));
  }

  NewWrite prepareToStage(IncomingCall call) throws IOException {
    if (call.options().tempId() != null) {
      throw new IllegalArgumentException(
          call.request() + " has a Layover-Temp-Id, so it cannot be queued in a transaction");
    }
    if (call.options().replaceKey() != null || call.rules().replaceWaiting) {
      throw new IllegalArgumentException(
          call.request() + " replaces waiting writes, so it cannot be queued in a transaction");
    }
    WriteContent content = contentOf(call, call.request());
    if (call.rules().tracksVersions()) {
      content = preconditions.attachAsCached(content, call.rules());
    }
    return new NewWrite(call, "", content, Set.of(TempIds.UNRESOLVED), null);
  }

  private NewWrite newWrite(IncomingCall call, ResolvedRequest resolved) throws IOException {
    String id = call.options().tempId() == null ? "" : ids.next();
    WriteContent content = contentOf(call, resolved.request());
    if (call.rules().tracksVersions()) {
      content = preconditions.attach(content, call.rules());
    }
    Spool bodyCopy = call.bodyRead() ? null : spools.create(maxBodyBytes, call.scope());
    return new NewWrite(call, id, content, resolved.labels(), bodyCopy);
  }

  private WriteContent contentOf(IncomingCall call, Request request) {
    return new WriteContent(
        LaneId.of(call),
        keys.withKey(request, call.rules()),
        null,
        call.clientSettings(),
        call.options().metadata(),
        call.tags(),
        Objects.requireNonNullElse(call.options().tempId(), ""),
        call.rules().resend == Rules.Resend.NEVER);
  }
}
