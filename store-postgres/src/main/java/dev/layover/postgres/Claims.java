package dev.layover.postgres;

import static dev.layover.postgres.internal.GracePeriod.CHANGE;
import static dev.layover.postgres.internal.GracePeriod.OPTIONAL_CHANGE;
import static dev.layover.postgres.internal.GracePeriod.QUERY;

import dev.layover.postgres.internal.Database;
import dev.layover.postgres.internal.GracePeriod;
import dev.layover.postgres.internal.Sql;
import dev.layover.postgres.internal.SqlStates;
import dev.layover.store.Lane;
import dev.layover.store.OutboxStore.Lease;
import java.io.IOException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Finds the next write to send, in two round trips: one lists the lanes whose turn it is, and the
 * other leases from the first of them that this instance may send and no other has taken. While the
 * turn stays with lanes from the last list, one round trip does.
 */
final class Claims {
  private static final Duration POLL = Duration.ofSeconds(1);
  private static final int FIRST_PAGE = 32;
  private static final int LARGEST_PAGE = 2048;

  /** A long search is followed by this many times its length without another. */
  private static final int REST_FACTOR = 10;

  private final Database database;
  private final int outbox;
  private final HeldLeases leases;
  private final OutboxQueries queries;

  // Lanes that this instance cannot send gather at the front. For each priority, this is the last
  // of a long run of them, so that not every claim has to read through it.
  private final Map<Integer, Ready> passedOver = new HashMap<>();
  private List<Ready> lastListed = List.of();
  private long forgetAt;
  private volatile long restUntil = System.nanoTime();

  private record Ready(String id, Lane lane, String readyAt) {}

  private record Upcoming(Lane lane, long millis) {}

  private record Claimed(Lease lease, boolean hasRecord, BodyChunks.@Nullable Piece body) {}

  Claims(Database database, int outbox, HeldLeases leases, OutboxQueries queries) {
    this.database = database;
    this.outbox = outbox;
    this.leases = leases;
    this.queries = queries;
  }

  synchronized Optional<Lease> claim(Predicate<Lane> eligible) throws IOException {
    leases.abandonUnsettled();
    Optional<Lease> inTurn = leaseInTurn(eligible);
    return inTurn.isPresent() ? inTurn : searchAll(eligible);
  }

  private Optional<Lease> leaseInTurn(Predicate<Lane> eligible) throws IOException {
    // A lane that this instance cannot send stays at the front, and would waste each such try.
    if (lastListed.isEmpty() || !lastListed.stream().map(Ready::lane).allMatch(eligible)) {
      return Optional.empty();
    }
    return lease(
        CHANGE,
        "layover_claim_in_turn(?, ?, ?)",
        outbox,
        Sql.Array.ofText(lastListed.stream().map(Ready::id).toList()),
        leases.length().toMillis());
  }

  private Optional<Lease> searchAll(Predicate<Lane> eligible) throws IOException {
    if (!passedOver.isEmpty() && System.nanoTime() - forgetAt < 0) {
      Optional<Lease> lease = search(eligible);
      if (lease.isPresent()) {
        return lease;
      }
    }
    passedOver.clear();
    long start = System.nanoTime();
    Optional<Lease> lease = search(eligible);
    if (!passedOver.isEmpty()) {
      long end = System.nanoTime();
      long rest = Math.min((end - start) * REST_FACTOR, leases.length().toNanos());
      forgetAt = end + Math.max(rest, POLL.toNanos());
      restUntil = lease.isPresent() ? end : end + rest;
    }
    return lease;
  }

  private Optional<Lease> search(Predicate<Lane> eligible) throws IOException {
    Map<Integer, Ready> after = new HashMap<>(passedOver);
    String firstMissed = null;
    for (int size = FIRST_PAGE; ; size = Math.min(size * 4, LARGEST_PAGE)) {
      boolean isFront = after.isEmpty();
      List<Ready> page = readyLanes(after, size);
      lastListed = isFront ? page : List.of();
      List<String> candidates = new ArrayList<>();
      for (Ready ready : page) {
        after.put(ready.lane().priority(), ready);
        if (eligible.test(ready.lane())) {
          candidates.add(ready.id());
        } else if (size > FIRST_PAGE && candidates.isEmpty() && firstMissed == null) {
          passedOver.put(ready.lane().priority(), ready);
        }
      }
      if (!candidates.isEmpty()) {
        Optional<Lease> lease = leaseFrom(candidates, false);
        if (lease.isPresent()) {
          return lease;
        }
        noteLeasedHeads(candidates);
        firstMissed = firstMissed == null ? candidates.get(0) : firstMissed;
      }
      if (page.size() < size) {
        // A lane that is added to without a break is always locked, and would always be skipped.
        return firstMissed == null ? Optional.empty() : leaseFrom(List.of(firstMissed), true);
      }
    }
  }

  /**
   * A lane does not know that its first write was leased as it was added, and so seems ready for as
   * long as that is being sent. Once told, it is put off by the next try to lease from it.
   */
  private void noteLeasedHeads(List<String> lanes) throws IOException {
    database.call(
        """
        UPDATE layover_lane SET last_leased = found.write
        FROM (SELECT l.id AS lane, w.id AS write
              FROM layover_lane l
              JOIN layover_write w ON w.lane = l.id AND NOT w.dead AND w.sequence = l.head
              WHERE l.id = ANY (?::uuid[]) AND l.ordered AND l.last_leased IS DISTINCT FROM w.id
                AND w.lease_token < 0 AND w.lease_until > now()
              FOR UPDATE OF l SKIP LOCKED) found
        WHERE id = found.lane
        """,
        Sql.Array.ofText(lanes));
  }

  private List<Ready> readyLanes(Map<Integer, Ready> after, int limit) throws IOException {
    List<Ready> places = List.copyOf(after.values());
    return database.query(
        QUERY,
        "SELECT id, key, priority, ordered, ready_at FROM layover_ready_lanes(?, ?, ?, ?, ?)",
        row ->
            new Ready(
                row.getString("id"),
                Rows.lane(row),
                row.getObject("ready_at", OffsetDateTime.class).toInstant().toString()),
        outbox,
        limit,
        new Sql.Array(
            "int4", places.stream().map(place -> place.lane().priority()).toArray(Integer[]::new)),
        Sql.Array.ofText(places.stream().map(Ready::readyAt).toList()),
        Sql.Array.ofText(places.stream().map(Ready::id).toList()));
  }

  private Optional<Lease> leaseFrom(List<String> lanes, boolean waitForLock) throws IOException {
    return lease(
        waitForLock ? OPTIONAL_CHANGE : CHANGE,
        "layover_claim(?, ?, ?)",
        Sql.Array.ofText(lanes),
        leases.length().toMillis(),
        waitForLock);
  }

  private Optional<Lease> lease(GracePeriod grace, String function, Object... arguments)
      throws IOException {
    List<Claimed> found;
    try {
      found =
          database.query(
              grace,
              "SELECT token, small_body, small_body_crc, (claimed).* FROM " + function,
              Claims::claimed,
              arguments);
    } catch (IOException e) {
      String state = SqlStates.of(e.getCause());
      if (state.equals(SqlStates.LOCK_TIMEOUT)
          || (grace == OPTIONAL_CHANGE && state.equals(SqlStates.CANCELED))) {
        return Optional.empty();
      }
      throw e;
    }
    if (found.isEmpty()) {
      return Optional.empty();
    }
    Claimed claimed = found.get(0);
    Lease bare = claimed.lease();
    Optional<Lease> lease =
        claimed.hasRecord()
            ? Optional.of(bare)
            : queries.get(bare.write().id()).map(write -> new Lease(write, bare.token()));
    lease.ifPresent(held -> leases.hold(held, claimed.body()));
    return lease;
  }

  private static Claimed claimed(ResultSet row) throws SQLException {
    byte[] record = row.getBytes("record");
    byte[] body = row.getBytes("small_body");
    return new Claimed(
        new Lease(Rows.write(row, record == null ? new byte[0] : record), row.getLong("token")),
        record != null,
        body == null ? null : new BodyChunks.Piece(row.getInt("small_body_crc"), body));
  }

  /** Returns how long another search had better wait, after a long one that found nothing. */
  Duration rest() {
    return Duration.ofNanos(Math.max(0, restUntil - System.nanoTime()));
  }

  synchronized Duration nextDue(Predicate<Lane> eligible) throws IOException {
    List<Upcoming> upcoming =
        database.query(
            QUERY,
            """
            SELECT key, priority, ordered,
                   ceil(extract(epoch FROM ready_at - clock_timestamp()) * 1000)::bigint AS millis
            FROM layover_upcoming_lanes(?, ?)
            """,
            row -> new Upcoming(Rows.lane(row), row.getLong("millis")),
            outbox,
            !passedOver.isEmpty());
    long millis =
        upcoming.stream()
            .filter(next -> eligible.test(next.lane()))
            .mapToLong(Upcoming::millis)
            .reduce(POLL.toMillis(), Math::min);
    return Duration.ofMillis(Math.max(millis, rest().toMillis()));
  }
}
