package dev.layover.postgres;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Deque;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import javax.sql.DataSource;

/**
 * Borrows connections. A pool's go straight back, since the application needs them too. Unpooled
 * ones are kept for a while, since connecting costs many times what a call does.
 */
final class Connections {
  private static final Duration MAX_IDLE = Duration.ofMinutes(1);
  private static final Duration WATCH_INTERVAL = Duration.ofSeconds(1);

  private final DataSource source;
  private final Duration timeout;
  private final Set<Link> open = ConcurrentHashMap.newKeySet();
  private final Deque<Link> idle = new ConcurrentLinkedDeque<>();
  private final Background watchdog = new Background("layover-postgres-watchdog");
  private volatile boolean setsIsolation;

  Connections(DataSource source, Duration timeout) {
    this.source = source;
    this.timeout = timeout;
  }

  /** Returns how long a statement may go unanswered. */
  Duration timeout() {
    return timeout;
  }

  void start() {
    watchdog.start(this::watch);
  }

  Link borrow() throws SQLException {
    Link kept = idle.pollFirst();
    return kept != null ? kept : connect();
  }

  Link connect() throws SQLException {
    if (watchdog.isStopped()) {
      throw new SQLException("the store is closed");
    }
    Connection connection = source.getConnection();
    try {
      Link link = new Link(connection, timeout);
      if (setsIsolation) {
        link.useReadCommitted();
      }
      open.add(link);
      return link;
    } catch (SQLException | RuntimeException e) {
      try (connection) {
        throw e;
      }
    }
  }

  void giveBack(Link link) {
    if (!link.isUnpooled()) {
      discard(link);
      return;
    }
    idle.addFirst(link);
    if (watchdog.isStopped()) {
      discardIdle();
    }
  }

  void discard(Link link) {
    open.remove(link);
    link.close();
  }

  /** Learns from a failed call, and returns whether another connection could do better. */
  boolean recoverFrom(SQLException failure) {
    if (SqlStates.isWrongIsolation(failure)) {
      // Asking each connection costs a round trip, so only a source that needs it pays.
      setsIsolation = true;
    } else if (!SqlStates.isConnectionLost(failure)) {
      return false;
    }
    discardIdle();
    return true;
  }

  private void discardIdle() {
    for (Link link = idle.pollFirst(); link != null; link = idle.pollFirst()) {
      discard(link);
    }
  }

  // The network timeout covers only reads. A write to a peer that has stopped reading needs this.
  private void watch() {
    while (watchdog.pause(WATCH_INTERVAL)) {
      for (Link link : open) {
        if (link.hasBeenBusyFor(timeout.multipliedBy(2))) {
          link.abort();
        } else if (link.hasBeenIdleFor(MAX_IDLE) && idle.remove(link)) {
          discard(link);
        }
      }
    }
  }

  /** Closes what is idle and breaks what is in use. */
  void close() {
    watchdog.stop();
    watchdog.join(timeout);
    discardIdle();
    open.forEach(Link::abort);
  }
}
