package dev.layover.internal.outbox;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.graphql.OperationType;
import dev.layover.internal.outbox.accept.WritePath;
import dev.layover.internal.outbox.admin.DirectEnqueue;
import dev.layover.internal.outbox.admin.OutboxAdmin;
import dev.layover.internal.outbox.overlay.OverlayPath;
import dev.layover.internal.outbox.tempid.TempIdCalls;
import dev.layover.internal.storage.MapDbOutbox;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.Outbox;
import dev.layover.outbox.OutboxStatus;
import dev.layover.spi.Step;
import dev.layover.store.StagedWrite;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;

/** All that the rest of core asks of the outbox. */
public final class Writes {
  private final SignInWatcher signIns;
  private final WritePath writePath;
  private final TempIdCalls tempIds;
  private final OverlayPath overlayPath;
  private final GraphQlOperations graphQl;
  private final OutboxAdmin admin;

  private final Closing closing;

  /** Turns a request from the store into a call, and stages it. */
  public interface Staging {
    StagedWrite stage(String client, Request request, String clientSettings) throws IOException;
  }

  Writes(
      SignInWatcher signIns,
      WritePath writePath,
      TempIdCalls tempIds,
      OverlayPath overlayPath,
      GraphQlOperations graphQl,
      OutboxAdmin admin,
      Closing closing) {
    this.signIns = signIns;
    this.writePath = writePath;
    this.tempIds = tempIds;
    this.overlayPath = overlayPath;
    this.graphQl = graphQl;
    this.admin = admin;

    this.closing = closing;
  }

  /** Learns from any call who is signed in and with what. */
  public void notice(IncomingCall call) {
    signIns.notice(call);
  }

  public Step write(IncomingCall call) throws IOException {
    closing.admit(call.scope());
    return writePath.start(call);
  }

  /** Queues a call whose body has been read, and returns its id. */
  public String enqueue(IncomingCall call) throws IOException {
    return writePath.enqueue(call);
  }

  /**
   * Prepares a call whose body has been read for the store to commit. Closing that ends the call.
   */
  public StagedWrite stage(IncomingCall call) throws IOException {
    return writePath.stage(call);
  }

  /** Follows the steps of a GET, and shows the user's waiting writes in its answer. */
  public Step shownIn(IncomingCall call, Headers asked, IncomingCall.WithBody read)
      throws IOException {
    return overlayPath.follow(call, asked, read);
  }

  /** Returns what a GraphQL call does. Its body must have been read if that is needed. */
  public OperationType graphQlTypeOf(IncomingCall call) throws IOException {
    return graphQl.typeOf(call);
  }

  /** Returns a read with real ids in place of temporary ones. */
  public IncomingCall withRealIds(IncomingCall call) throws IOException {
    return tempIds.resolveRead(call);
  }

  public Outbox outbox(DirectEnqueue direct) {
    return admin.outbox(direct);
  }

  public DeadLetters deadLetters() {
    return admin.deadLetters();
  }

  public OutboxStatus status() {
    return admin.status();
  }

  /** Forgets a user's renewed credentials and, if asked, their writes that are not being sent. */
  public void forget(String user, boolean discardWrites) {
    admin.forget(user, discardWrites);
  }

  /** Copies the outbox to a directory that must not exist. */
  public void backUp(MapDbOutbox store, Path directory) throws IOException {
    admin.backUp(store, directory);
  }

  /** Starts no more sends, and waits up to {@code grace} for those under way. */
  public void finishSends(Duration grace) {
    closing.finishSends(grace);
  }

  /** Stops replay. The store stays open until every thread has ended. */
  public void stop() {
    closing.stop();
  }
}
