package dev.layover.postgres;

import dev.layover.store.Note;
import dev.layover.store.StoreContext;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The store's own thread and connection: it renews leases, exchanges wake-ups with other instances
 * and tidies up. The connection is held for good, so that a busy pool cannot cost a lease.
 */
final class Keeper {
  private static final Logger LOG = LoggerFactory.getLogger(Keeper.class);
  private static final Duration TICK = Duration.ofMillis(50);
  private static final Duration RECONNECT_DELAY = Duration.ofMillis(250);
  private static final Duration TIDY_INTERVAL = Duration.ofSeconds(1);
  private static final Duration TIDY_RETRY_DELAY = Duration.ofMinutes(1);
  private static final int RENEWALS_PER_LEASE = 4;
  private static final int CLAIMS_PER_VACUUM = 2000;

  private final Connections connections;
  private final int outbox;
  private final StoreContext context;
  private final Leases leases;
  private final Claims claims;
  private final String signature;
  private final Background thread = new Background("layover-postgres-keeper");
  private final AtomicBoolean hasNews = new AtomicBoolean();
  private final AtomicInteger claimsSinceVacuum = new AtomicInteger();

  private long renewAt = System.nanoTime();
  private long tidyAt = renewAt;
  private long tellAt = renewAt;
  private boolean heardNews;
  private boolean failing;

  Keeper(Connections connections, int outbox, StoreContext context, Leases leases, Claims claims) {
    this.connections = connections;
    this.outbox = outbox;
    this.context = context;
    this.leases = leases;
    this.claims = claims;
    this.signature = outbox + " " + UUID.randomUUID();
  }

  void start() {
    thread.start(this::run);
  }

  /**
   * Has the other instances woken within a tick. A NOTIFY inside the commit itself would take a
   * lock that makes all notifying commits on the server flush one at a time.
   */
  void announce() {
    hasNews.set(true);
  }

  void countClaim() {
    claimsSinceVacuum.incrementAndGet();
  }

  private void run() {
    do {
      try {
        Link link = connections.connect();
        try {
          serve(link);
        } finally {
          connections.discard(link);
        }
      } catch (SQLException | RuntimeException e) {
        if (!failing && !thread.isStopped()) {
          LOG.warn("Lost the outbox database; connecting again until it is back", e);
        }
        failing = true;
      }
    } while (thread.pause(RECONNECT_DELAY));
  }

  private void serve(Link link) throws SQLException {
    link.useReadCommitted();
    PGConnection listener = listen(link);
    try {
      // Nobody was listening until now.
      heardNews = true;
      while (!thread.isStopped()) {
        renew(link);
        tell(link);
        tidy(link);
        if (failing) {
          LOG.info("The outbox database is back");
          failing = false;
        }
        if (heardNews && claims.rest().isZero()) {
          heardNews = false;
          context.changed();
        }
        awaitNews(listener);
      }
      tell(link);
    } finally {
      stopListening(link, listener);
    }
  }

  /** Returns null where wake-ups cannot be had, which leaves polling. */
  private static @Nullable PGConnection listen(Link link) throws SQLException {
    if (link.driver() != null) {
      try {
        link.execute("LISTEN layover");
        return link.driver();
      } catch (SQLException e) {
        if (SqlStates.isConnectionLost(e)) {
          throw e;
        }
        LOG.info("The outbox database refused LISTEN, so this instance only polls", e);
      }
    }
    return null;
  }

  // A pool would hand the connection on, and notifications would pile up in it unread.
  private static void stopListening(Link link, @Nullable PGConnection listener) {
    if (listener != null && !link.isUnpooled()) {
      try {
        link.execute("UNLISTEN layover");
      } catch (SQLException e) {
        link.abort();
      }
    }
  }

  private void awaitNews(@Nullable PGConnection listener) throws SQLException {
    if (listener == null) {
      thread.pause(TICK);
      return;
    }
    PGNotification[] notifications = listener.getNotifications((int) TICK.toMillis());
    if (notifications != null) {
      for (PGNotification notification : notifications) {
        String sender = notification.getParameter();
        heardNews |= sender.startsWith(outbox + " ") && !sender.equals(signature);
      }
    }
  }

  private void tell(Link link) throws SQLException {
    long now = System.nanoTime();
    if ((now - tellAt >= 0 || thread.isStopped()) && hasNews.getAndSet(false)) {
      tellAt = now + TICK.toNanos();
      link.call("SELECT pg_notify('layover', ?)", signature);
    }
  }

  private void renew(Link link) throws SQLException {
    long now = System.nanoTime();
    if (now - renewAt >= 0) {
      leases.renew(link);
      renewAt = now + leases.length().toNanos() / RENEWALS_PER_LEASE;
    }
  }

  private void tidy(Link link) throws SQLException {
    if (System.nanoTime() - tidyAt < 0) {
      return;
    }
    try {
      tidyAt = System.nanoTime() + (tidyOnce(link) ? 0 : TIDY_INTERVAL.toNanos());
    } catch (SQLException e) {
      if (SqlStates.isConnectionLost(e)) {
        tidyAt = System.nanoTime() + TIDY_INTERVAL.toNanos();
        throw e;
      }
      tidyAt = System.nanoTime() + TIDY_RETRY_DELAY.toNanos();
      LOG.warn("Could not tidy the outbox database; will try again in a minute", e);
    }
  }

  /** Returns whether more is left to do. */
  private boolean tidyOnce(Link link) throws SQLException {
    boolean more = link.query("SELECT layover_sweep()", row -> row.getBoolean(1)).get(0);
    for (Note.Kind kind : List.of(Note.Kind.OUTCOME, Note.Kind.MAPPING)) {
      more |=
          link.query(
                  "SELECT layover_trim_notes(?, ?, ?, ?)",
                  row -> row.getBoolean(1),
                  outbox,
                  kind.name(),
                  Rows.capped(context.noteAge(kind)).toMillis(),
                  context.noteBytes(kind))
              .get(0);
    }

    // Each claim leaves dead index entries where the next one looks first, and autovacuum comes
    // by once a minute at best. For a role that does not own the table this does nothing.
    if (claimsSinceVacuum.get() >= CLAIMS_PER_VACUUM) {
      claimsSinceVacuum.set(0);
      link.execute("VACUUM (SKIP_LOCKED) layover_lane");
    }
    return more;
  }

  /** Asks the thread to end, and waits a moment for it. */
  void stop() {
    thread.stop();
    thread.join(Duration.ofSeconds(2));
  }

  void awaitStopped() {
    thread.join(connections.timeout());
  }
}
