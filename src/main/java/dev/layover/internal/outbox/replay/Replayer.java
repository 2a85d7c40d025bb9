package dev.layover.internal.outbox.replay;

import dev.layover.http.Request;
import dev.layover.internal.bounds.Ending;
import dev.layover.internal.crypto.BrokenSealException;
import dev.layover.internal.event.Trouble;
import dev.layover.internal.outbox.records.LeasedWrite;
import dev.layover.internal.route.Rules;
import dev.layover.store.DamagedWriteException;
import dev.layover.store.StaleChangeException;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One turn of a claimed write: prepares it, sends it, and ends its lease whatever goes wrong. */
public final class Replayer {
  private static final Logger LOG = LoggerFactory.getLogger(Replayer.class);

  private final AwaitedClients awaited;
  private final ReplayPreparer preparer;
  private final ReplaySender sender;
  private final ReplayTracing tracing;
  private final LeaseRecovery recovery;
  private final Trouble unreadable =
      new Trouble(
          LOG, "Writes wait until their bodies can be read", "Stored bodies can be read again");

  Replayer(
      AwaitedClients awaited,
      ReplayPreparer preparer,
      ReplaySender sender,
      ReplayTracing tracing,
      LeaseRecovery recovery) {
    this.awaited = awaited;
    this.preparer = preparer;
    this.sender = sender;
    this.tracing = tracing;
    this.recovery = recovery;
  }

  /** Settles a write by how its own call ended, after its caller had been given a 202. */
  public void settleLate(LeasedWrite leased, Request sent, Rules rules, Ending ending)
      throws IOException {
    sender.settleLate(preparer.asSent(leased, sent, rules, ending), ending);
  }

  /** Ends the lease one way or another, and returns whether the write was delivered. */
  public boolean replay(LeasedWrite leased, Runnable beforeSending) throws IOException {
    WatchedBody body = new WatchedBody();
    if (leased.write().isDamaged()) {
      recovery.killDamaged(leased, body, leased.history().lastError());
      return false;
    }
    boolean wasUnreadable = LeaseRecovery.wasUnreadable(leased.history());
    try {
      ReplayAttempt attempt = preparer.prepareOrSettle(leased, body);
      if (attempt != null && !awaited.settleIfMissing(leased)) {
        beforeSending.run();
        tracing.around(attempt, sender::sendAndSettle);
      }
      if (wasUnreadable && body.mayHaveBeenDelivered()) {
        unreadable.passed();
      }
      return leased.isDelivered();
    } catch (DamagedWriteException | BrokenSealException e) {
      recovery.killDamaged(leased, body, e.toString());
    } catch (StaleChangeException e) {
      LOG.info("Lost the lease on {}; whoever holds it now decides", leased.write().id());
      recovery.release(leased, body, e);
    } catch (IOException e) {
      // One write's body must not stop the replay of other lanes.
      if (!recovery.release(leased, body, e) || !body.hasFailed()) {
        throw e;
      }
      unreadable.failed(e);
    } catch (RuntimeException | Error e) {
      recovery.release(leased, body, e);
      throw e;
    }
    return false;
  }
}
