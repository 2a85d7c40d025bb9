package dev.layover.cli.store;

import static dev.layover.cli.Stores.post;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.cli.Stores;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.maintenance.LayoverDirectory;
import dev.layover.maintenance.OutboxMove;
import dev.layover.outbox.Outcome;
import dev.layover.postgres.PostgresOutbox;
import dev.layover.postgres.TestDatabase;
import dev.layover.store.Change;
import dev.layover.store.OutboxStore;
import dev.layover.store.StoreContext;
import dev.layover.store.StoredWrite;
import dev.layover.support.Api;
import java.io.EOFException;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PostgresCommandsTest {
  private static final StoreContext CONTEXT =
      StoreContext.unlimited(
          report -> {
            throw new AssertionError(report);
          });

  @TempDir Path temp;
  private final Api api = new Api();
  private final TestDatabase database = TestDatabase.create();
  private final String url = database.jdbcUrl();

  @AfterEach
  void stop() throws IOException {
    api.close();
  }

  private static void withLocalStore(Path dir, StoreUse use) throws IOException {
    try (LayoverDirectory.Lock lock = LayoverDirectory.at(dir).lockToChange();
        OutboxStore store = lock.outboxStore()) {
      store.open(CONTEXT);
      use.accept(store);
    }
  }

  private interface StoreUse {
    void accept(OutboxStore store) throws IOException;
  }

  @Test
  void anOutboxFurtherAlongTheSearchPathIsNotTakenForTheUrlsOwn() throws Exception {
    try (OutboxStore store = PostgresOutbox.create(database.dataSource())) {
      store.open(CONTEXT);
    }
    TestDatabase billing = TestDatabase.create();
    String both = url.replace("currentSchema=", "currentSchema=" + billing.schema() + ",");

    assertThat(Cli.run("status", "--jdbc-url", both).exits(4).err()).contains("current schema");

    assertThat(billing.number("SELECT count(*) FROM pg_tables WHERE schemaname = current_schema()"))
        .isZero();
  }

  @Test
  void theProxyAndTheCommandsShareANamedOutbox() throws Exception {
    assertThat(Cli.run("status", "--jdbc-url", url).exits(4).err()).contains("no outbox");
    assertThat(
            database.number("SELECT count(*) FROM pg_tables WHERE schemaname = current_schema()"))
        .isZero();
    api.stop();
    try (RunningProxy proxy =
        new RunningProxy(temp, api.origin(), "{}", "--jdbc-url", url, "--outbox", "shop")) {
      assertThat(proxy.post("/order", "1").statusCode()).isEqualTo(202);
      assertThat(Cli.run("pending", "--jdbc-url", url, "--outbox", "shop").exits(0).out())
          .contains("/order");
      Cli held =
          Cli.run("status", "--jdbc-url", url, "--outbox", "shop", "--dir", temp.resolve("data"));
      assertThat(held.exits(0).out()).contains("1 write", "Cache");
    }
    Cli.run("pending", "--jdbc-url", url).exits(4);
    assertThat(Cli.run("pending", "--dir", temp.resolve("data")).exits(4).err())
        .contains("--jdbc-url");
    assertThat(Cli.run("verify", "--jdbc-url", url, "--outbox", "shop").exits(0).out())
        .contains("1 waiting write");
    api.start();

    Cli.run("drain", "--jdbc-url", url, "--outbox", "shop").exits(0);
    assertThat(Stores.paths(api)).containsExactly("/order");
  }

  @Test
  void passwordsStayOutOfMessages() {
    api.stop();
    String address = URI.create(api.origin()).getAuthority();
    for (String bad :
        List.of(
            "jdbc:postgresql://" + address + "/db?password=hunter2",
            "jdbc:postgresql://" + address + "?password=hunter2",
            "postgres://ann:hunter2@" + address + "/db",
            "jdbc:postgresql://ann:hunter2@" + address + "/db",
            "jdbc:postgresql://" + address + "/db?password=a hunter2%")) {
      for (String flag : List.of("--jdbc-url", "--jdbc-uri", "--limit", "--dir")) {
        assertThat(Cli.run("pending", flag, bad).err())
            .startsWith("layover: ")
            .doesNotContain("hunter2");
      }
    }
  }

  @Test
  void aMoveKeepsOrderBodiesDeadLettersOutcomesAndTemporaryIds() throws IOException {
    byte[] key = Stores.noise(32);
    Path keyFile = Files.writeString(temp.resolve("key"), Base64.getEncoder().encodeToString(key));
    Path dir = temp.resolve("data");
    Supplier<Layover.Builder> app =
        () -> Layover.builder(dir).encryptionKey(new SecretKeySpec(key, "AES"));
    String discarded =
        Stores.dead(app.get(), api, "{}", post(api, "/discarded", ""), post(api, "/dead", ""))
            .get(0);
    Cli.run("dead", "discard", discarded, "--dir", dir, "--key-file", keyFile).exits(0);
    Stores.waiting(
        app.get(),
        "proxy",
        post(api, "/todos", "{}").withHeader("Layover-Temp-Id", "tmp-12345678"),
        post(api, "/todos/tmp-12345678", "").withBody(Body.of(Stores.noise(2_000_000))));
    assertThat(
            Cli.run(
                    "proxy",
                    "--upstream",
                    api.origin(),
                    "--port",
                    0,
                    "--dir",
                    dir,
                    "--jdbc-url",
                    url,
                    "--key-file",
                    keyFile)
                .exits(1)
                .err())
        .contains("layover move");

    assertThat(Cli.run("move", "--dir", dir, "--jdbc-url", url).exits(0).out())
        .contains("2 waiting writes and 1 dead letter");

    assertThat(Cli.run("move", "--dir", dir, "--jdbc-url", url).exits(0).out())
        .contains("0 waiting writes and 0 dead");
    assertThat(Cli.run("status", "--dir", dir, "--key-file", keyFile).exits(0).out())
        .contains("0 writes");
    api.answer(request -> Api.json(200, "{\"id\": 42}"));
    Cli.run("dead", "retry", "--all", "--jdbc-url", url, "--key-file", keyFile).exits(0);
    Cli.run("drain", "--jdbc-url", url, "--key-file", keyFile).exits(0);
    assertThat(Stores.paths(api))
        .containsExactly("/discarded", "/dead", "/dead", "/todos", "/todos/42");
    assertThat(api.received().get(4).body().bytes()).isEqualTo(Stores.noise(2_000_000));
    try (Layover moved =
        app.get().outboxStore(PostgresOutbox.create(database.dataSource())).build()) {
      assertThat(moved.outbox().outcome(discarded).join().kind()).isEqualTo(Outcome.Kind.DISCARDED);
    }
  }

  @Test
  void aMoveRefusesATargetUnderAnotherKey() throws IOException {
    Stores.waiting(Layover.builder(temp), "", post(api, "/a", ""));
    Layover.builder(temp)
        .encryptionKey(new SecretKeySpec(Stores.noise(32), "AES"))
        .outboxStore(PostgresOutbox.create(database.dataSource()))
        .build()
        .close();

    assertThat(Cli.run("move", "--dir", temp, "--jdbc-url", url).exits(1).err())
        .contains("another encryption key");
    assertThat(Cli.run("pending", "--dir", temp).exits(0).out()).contains("/a");
  }

  @Test
  void aWriteInDoubtStaysInDoubt() throws IOException {
    Stores.waiting(
        Layover.builder(temp), "", post(api, "/in-flight", ""), post(api, "/behind", ""));
    withLocalStore(temp, store -> assertThat(store.claim(lane -> true)).isPresent());

    Cli.run("move", "--dir", temp, "--jdbc-url", url).exits(0);

    assertThat(
            Cli.run("pending", "--jdbc-url", url, "--json")
                .json()
                .findValuesAsText("mayHaveBeenApplied"))
        .containsExactly("true", "false");
  }

  /** Fails just after the commit that uses up the budget, as if the process had died there. */
  private static OutboxStore dying(OutboxStore store, AtomicInteger budget) {
    return (OutboxStore)
        Proxy.newProxyInstance(
            OutboxStore.class.getClassLoader(),
            new Class<?>[] {OutboxStore.class},
            (proxy, method, arguments) -> {
              Object result;
              try {
                result = method.invoke(store, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
              if (method.getName().equals("commit") && budget.decrementAndGet() == 0) {
                throw new EOFException();
              }
              return result;
            });
  }

  /** Returns whether the move was cut short. */
  private boolean moveUntil(int commits, Path dir, String name, StoreUse afterwards)
      throws IOException {
    AtomicInteger budget = new AtomicInteger(commits);
    try (OutboxStore target = PostgresOutbox.builder(database.dataSource()).name(name).build()) {
      target.open(CONTEXT);
      try {
        withLocalStore(
            dir,
            source -> OutboxMove.run(dying(source, budget), dying(target, budget), moved -> {}));
      } catch (EOFException died) {
        afterwards.accept(target);
      }
    }
    return budget.get() == 0;
  }

  @Test
  @Tag("slow")
  void aMoveStoppedAfterAnyCommitNeitherLosesNorDoublesAWrite() throws IOException {
    Request[] writes =
        IntStream.range(0, 210).mapToObj(i -> post(api, "/" + i, "")).toArray(Request[]::new);
    boolean cutShort = true;
    int commits = 0;
    while (cutShort) {
      String name = "cut" + ++commits;
      Path dir = temp.resolve(name);
      List<String> ids = Stores.waiting(Layover.builder(dir), "", writes);
      List<String> arrived = new ArrayList<>();
      // Meanwhile a fleet delivers whatever has reached the database.
      StoreUse deliver =
          target -> {
            List<StoredWrite> there = target.list(StoredWrite.State.WAITING, 0, 1000);
            there.forEach(write -> arrived.add(write.id()));
            target.commit(
                there.stream()
                    .<Change>map(write -> new Change.Remove(write.id(), write.version()))
                    .toList());
          };

      cutShort = moveUntil(commits, dir, name, deliver);

      Cli source = Cli.run("status", "--dir", dir, "--json");
      if (source.err().isEmpty()) {
        assertThat(source.json().get("waiting").asInt() + arrived.size())
            .isLessThanOrEqualTo(ids.size());
      } else {
        assertThat(source.exits(1).err()).contains("layover move");
      }
      Cli.run("move", "--dir", dir, "--jdbc-url", url, "--outbox", name).exits(0);
      arrived.addAll(
          Cli.run("pending", "--jdbc-url", url, "--outbox", name, "--limit", 1000, "--json")
              .json()
              .findValuesAsText("id"));
      assertThat(arrived).as(name).isEqualTo(ids);
    }
    assertThat(commits).isGreaterThan(8);
  }

  @Test
  void anUnfinishedMoveGoesOnOnlyToItsOwnTargetOrIsAbandoned() throws IOException {
    Stores.waiting(Layover.builder(temp), "", post(api, "/a", ""));
    assertThat(moveUntil(2, temp, "first", target -> {})).isTrue();
    assertThatThrownBy(() -> Layover.builder(temp).build()).hasMessageContaining("layover move");

    assertThat(
            Cli.run("move", "--dir", temp, "--jdbc-url", url, "--outbox", "second").exits(1).err())
        .contains("another database", "--abandon");
    assertThat(Cli.run("move", "--dir", temp, "--abandon").exits(0).err()).contains("sent twice");
    assertThat(Cli.run("pending", "--dir", temp).exits(0).out()).contains("/a");
  }
}
