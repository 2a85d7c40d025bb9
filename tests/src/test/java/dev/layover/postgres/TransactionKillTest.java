package dev.layover.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.store.OutboxStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import javax.sql.DataSource;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Kills JVMs around COMMIT. {@code -Dkill.rounds=N} repeats it. */
@Tag("slow")
class TransactionKillTest extends TransactionFixture {
  private static final int ORDERS_PER_THREAD = 100_000;
  private static final int THREADS = 3;
  private static final int WARM_UP_ORDERS = 5;

  @TempDir Path directory;

  /** Where a shop's first thread is at its death. The others are wherever they have got to. */
  enum Moment {
    BEFORE_COMMIT,
    DURING_COMMIT,
    AFTER_COMMIT
  }

  @Test
  void committedRowsAndArrivalsAreTheSameSet() throws Exception {
    start();
    // The commit of a negative order waits, inside the server, for a lock that the test holds.
    database.execute(
        """
        CREATE TABLE gate ();
        CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS
          $$ BEGIN PERFORM FROM gate; RETURN NULL; END $$;
        CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON orders DEFERRABLE INITIALLY DEFERRED
          FOR EACH ROW WHEN (NEW.id < 0) EXECUTE FUNCTION pass()
        """);

    for (int round = 0; round < Integer.getInteger("kill.rounds", 1); round++) {
      killThreeShops(round);
    }

    await().until(() -> database.connections("xact_start IS NOT NULL") == 0);
    await().until(() -> rig.layover().outbox().size() == 0);
    assertThat(arrivals()).containsExactlyInAnyOrderElementsOf(orders());
  }

  private static int firstOrder(int round, Moment moment) {
    List<Moment> moments = List.of(Moment.values());
    return (round * moments.size() + moments.indexOf(moment)) * THREADS * ORDERS_PER_THREAD;
  }

  private static int fatalOrder(int first, Moment moment) {
    return (first + WARM_UP_ORDERS) * (moment == Moment.DURING_COMMIT ? -1 : 1);
  }

  private void killThreeShops(int round) throws Exception {
    try (Connection gate = holdLocks("LOCK gate")) {
      Map<Moment, Process> shops = new EnumMap<>(Moment.class);
      for (Moment moment : Moment.values()) {
        Process shop =
            Instance.java(
                    Shop.class,
                    database.jdbcUrl(),
                    directory.resolve(round + "-" + moment).toString(),
                    rig.api().origin(),
                    moment.name(),
                    String.valueOf(firstOrder(round, moment)))
                .redirectError(directory.resolve(moment + ".log").toFile())
                .start();
        closeLater(shop::destroyForcibly);
        shops.put(moment, shop);
      }
      for (Future<?> death :
          shops.keySet().stream()
              .map(moment -> inBackground(() -> kill(shops.get(moment), moment)))
              .toList()) {
        death.get();
      }
      gate.rollback();
    }

    int during = fatalOrder(firstOrder(round, Moment.DURING_COMMIT), Moment.DURING_COMMIT);
    await().until(() -> orders().contains(during));
    assertThat(orders())
        .contains(fatalOrder(firstOrder(round, Moment.AFTER_COMMIT), Moment.AFTER_COMMIT))
        .doesNotContain(fatalOrder(firstOrder(round, Moment.BEFORE_COMMIT), Moment.BEFORE_COMMIT));
  }

  private Process kill(Process shop, Moment moment) throws IOException {
    assertThat(shop.inputReader(UTF_8).readLine())
        .as(Files.readString(directory.resolve(moment + ".log")))
        .isEqualTo("now");
    if (moment == Moment.DURING_COMMIT) {
      await().until(() -> database.connections("wait_event = 'relation'") > 0);
    }
    return shop.destroyForcibly().onExit().join();
  }

  /** Places orders on several threads until it is killed, or its parent's pipe closes. */
  static final class Shop {
    private Shop() {}

    public static void main(String[] args) throws Exception {
      DataSource source = TestDatabase.dataSource(args[0]);
      OutboxStore store = PostgresOutbox.create(source);
      Moment moment = Moment.valueOf(args[3]);
      int first = Integer.parseInt(args[4]);
      try (Layover layover = Layover.builder(Path.of(args[1])).outboxStore(store).build()) {
        for (int n = 0; n < THREADS; n++) {
          int from = first + n * ORDERS_PER_THREAD;
          Thread thread =
              new Thread(() -> work(source, store, args[2], from, from == first ? moment : null));
          thread.setDaemon(true);
          thread.start();
        }
        System.in.readAllBytes();
      }
    }

    private static void work(
        DataSource source, OutboxStore store, String origin, int from, Moment moment) {
      boolean[] fatal = {false};
      DataSource stopping =
          intercepted(
              source,
              (method, real) -> {
                if (!fatal[0] || !method.equals("commit")) {
                  return real.call();
                }
                if (moment == Moment.AFTER_COMMIT) {
                  real.call();
                }
                System.out.println("now");
                if (moment == Moment.DURING_COMMIT) {
                  real.call();
                }
                new CountDownLatch(1).await();
                return null;
              });
      try (Connection connection = stopping.getConnection()) {
        connection.setAutoCommit(false);
        for (int n = from; n < from + ORDERS_PER_THREAD; n++) {
          fatal[0] = moment != null && n == from + WARM_UP_ORDERS;
          int order = fatal[0] ? fatalOrder(from, moment) : n;
          try (OutboxTransaction transaction = PostgresOutbox.begin(store, connection)) {
            execute(connection, "INSERT INTO orders VALUES (" + order + ")");
            transaction.enqueue(
                Request.of("POST", origin + "/orders/" + order)
                    .withHeader("Layover-Lane", "from" + from)
                    .withBody(Body.of("{}")));
            transaction.commit();
          }
        }
      } catch (Exception e) {
        e.printStackTrace();
        System.exit(1);
      }
    }
  }
}
