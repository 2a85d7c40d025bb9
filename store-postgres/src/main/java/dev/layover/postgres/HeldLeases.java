package dev.layover.postgres;

import dev.layover.postgres.internal.Link;
import dev.layover.postgres.internal.Sql;
import dev.layover.store.Change;
import dev.layover.store.OutboxStore.Lease;
import dev.layover.store.StaleChangeException;
import dev.layover.store.StoredWrite;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The leases that this instance holds, and keeps alive. */
final class HeldLeases {
  private static final Logger LOG = LoggerFactory.getLogger(HeldLeases.class);
  private static final String LEASE_ADDED =
      """
      UPDATE layover_write
      SET lease_token = ?, lease_until = clock_timestamp() + ? * interval '1 millisecond'
      WHERE outbox = ? AND id = ? AND lease_until IS NULL
      """;

  private final int outbox;
  private final Duration length;
  private final Commits commits;
  private final Map<Long, Lease> held = new ConcurrentHashMap<>();
  private final Map<Long, BodyChunks.Piece> bodies = new ConcurrentHashMap<>();

  // Leases whose end the database has not heard of. Telling it spares waiting for them to expire.
  private final Map<Long, Lease> unsettled = new ConcurrentHashMap<>();

  HeldLeases(int outbox, Duration length, Commits commits) {
    this.outbox = outbox;
    this.length = length;
    this.commits = commits;
  }

  Duration length() {
    return length;
  }

  void hold(Lease lease, BodyChunks.@Nullable Piece body) {
    held.put(lease.token(), lease);
    if (body != null) {
      bodies.put(lease.token(), body);
    }
  }

  /** Commits, and leases the write that is added. Such a lease's token is negative. */
  Lease add(List<Change> changes) throws IOException {
    Change.Add add =
        (Change.Add) changes.stream().filter(Change.Add.class::isInstance).findFirst().get();
    long token = ThreadLocalRandom.current().nextLong(Long.MIN_VALUE, 0);
    long sequence =
        commits.commit(changes, LEASE_ADDED, token, length.toMillis(), outbox, add.id()).get(0);
    long version = 0;
    byte[] record = add.record();
    Set<String> labels = add.labels();
    for (Change change : changes) {
      if (change instanceof Change.Update update && update.id().equals(add.id())) {
        version++;
        record = update.record();
        labels = update.labels();
      }
    }
    StoredWrite write =
        new StoredWrite(
            add.id(),
            sequence,
            version,
            add.lane(),
            add.state(),
            labels,
            record,
            add.body().length(),
            Duration.ZERO,
            true,
            false);
    Lease lease = new Lease(write, token);
    hold(lease, null);
    return lease;
  }

  /** Returns the body that came with the claim of this write, while it cannot have changed. */
  BodyChunks.@Nullable Piece bodyOf(StoredWrite write) {
    for (Lease lease : held.values()) {
      if (lease.write().sequence() == write.sequence()
          && lease.write().version() == write.version()) {
        return bodies.get(lease.token());
      }
    }
    return null;
  }

  void commit(Lease lease, List<Change> changes) throws IOException {
    requireHeld(lease);
    bodies.remove(lease.token());
    commits.commit(lease, Commits.LeaseEnd.KEEP, changes);
  }

  void settle(Lease lease, List<Change> changes) throws IOException {
    requireHeld(lease);
    try {
      commits.commit(lease, Commits.LeaseEnd.SETTLE, changes);
    } catch (IOException | RuntimeException | Error e) {
      unsettled.put(lease.token(), lease);
      if (!(e.getCause() instanceof SQLException)) {
        abandonUnsettled();
      }
      throw e;
    } finally {
      held.remove(lease.token());
      bodies.remove(lease.token());
    }
  }

  void abandon(Lease lease) {
    if (held.remove(lease.token()) != null) {
      bodies.remove(lease.token());
      unsettled.put(lease.token(), lease);
      abandonUnsettled();
    }
  }

  private void requireHeld(Lease lease) throws StaleChangeException {
    if (!held.containsKey(lease.token())) {
      throw new StaleChangeException("The lease on write " + lease.write().id() + " has ended");
    }
  }

  /** Tells the database of the leases that ended without it, as far as it can be reached. */
  void abandonUnsettled() {
    for (Lease lease : List.copyOf(unsettled.values())) {
      try {
        commits.commit(lease, Commits.LeaseEnd.ABANDON, List.of());
      } catch (StaleChangeException e) {
        LOG.debug("The lease on {} had ended already", lease.write().id());
      } catch (IOException e) {
        LOG.debug("Could not end the lease on {}, which will expire", lease.write().id(), e);
        return;
      }
      unsettled.remove(lease.token());
    }
  }

  /** Ends every lease, and returns whether there was one. */
  boolean abandonAll() {
    unsettled.putAll(held);
    held.clear();
    bodies.clear();
    boolean any = !unsettled.isEmpty();
    abandonUnsettled();
    return any;
  }

  void renew(Link link) throws SQLException {
    List<Lease> leases = List.copyOf(held.values());
    if (!leases.isEmpty()) {
      link.call(
          "SELECT layover_renew(?, ?, ?, ?)",
          outbox,
          Sql.Array.ofText(leases.stream().map(lease -> lease.write().id()).toList()),
          new Sql.Array("int8", leases.stream().map(Lease::token).toArray(Long[]::new)),
          length.toMillis());
    }
  }
}
