package dev.layover.cli.store;

import static dev.layover.cli.Stores.post;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.admin.Dashboard;
import dev.layover.cli.Cli;
import dev.layover.cli.RunningProxy;
import dev.layover.cli.Stores;
import dev.layover.http.Body;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.support.Api;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Commands on a directory that a proxy, or an application with a dashboard, holds. */
@DisabledOnOs(OS.WINDOWS)
class HeldDirectoryTest {
  private static final String SOCKET = "commands.sock";

  @TempDir Path temp;
  @AutoClose private final Api api = new Api();

  private static Cli run(Path dir, String words, Object... more) {
    return Cli.run(
        Stream.of(words.split(" "), more, new Object[] {"--dir", dir})
            .flatMap(Stream::of)
            .toArray());
  }

  private static void copy(Path from, Path to) throws IOException {
    try (Stream<Path> files = Files.walk(from)) {
      for (Path file : files.toList()) {
        Files.copy(file, to.resolve(from.relativize(file)));
      }
    }
  }

  private static String withoutTimes(String output) {
    return output.replaceAll("\\b\\d+s\\b *|\"oldestAgeSeconds\":\\d+", "");
  }

  @Test
  void everyCommandPrintsAndExitsAsOnAClosedDirectory() throws IOException {
    Path closed = temp.resolve("closed");
    Path held = temp.resolve("held");
    List<String> dead =
        Stores.dead(
            Layover.builder(closed),
            api,
            "{\"error\":\"no\"}",
            post(api, "/a?token=s3cr3t", "Zoë\u007f")
                .withHeader("Layover-Meta-Order", "7")
                .withHeader("Authorization", "s3cr3t"),
            post(api, "/b", "").withBody(Body.of(Stores.noise(200_000))),
            post(api, "/c", "c"),
            post(api, "/d", "d"));
    Stores.waiting(Layover.builder(closed), "app", post(api, "/w", "1"), post(api, "/w", "2"));
    copy(closed, held);
    Path letters = Files.writeString(temp.resolve("letters"), run(closed, "dead export").out());
    Path body = Files.write(temp.resolve("body"), Stores.noise(100_000));
    String script =
        """
        0 status
        0 verify
        0 pending --limit 1
        0 pending --after 5
        0 dead list
        0 dead list --reason expired
        0 dead show <0>
        0 dead show <1>
        4 dead show nothing
        0 dead export
        4 dead discard <0> nothing
        2 dead retry <0> --url http://127.0.0.1:1/elsewhere
        2 dead retry <0> --body <body>.missing
        2 dead retry --all --header nonsense
        0 cache list
        2 cache list nonsense
        0 cache invalidate /a/**
        0 cache clear
        2 move-origin nonsense http://127.0.0.1:1
        0 dead import <letters>
        0! dead discard <2> <1>
        0! dead import <letters>
        0! dead retry <1> --body <body>
        0! dead retry --all --header X-New:1
        0! move-origin <origin> http://127.0.0.1:1
        0 pending
        """;
    for (int i = 0; i < dead.size(); i++) {
      script = script.replace("<" + i + ">", dead.get(i));
    }
    script =
        script
            .replace("<body>", body.toString())
            .replace("<letters>", letters.toString())
            .replace("<origin>", api.origin());
    try (Layover application = Layover.builder(held).build();
        Dashboard dashboard = Dashboard.start(application)) {
      for (String line : script.lines().toList()) {
        String[] codeAndWords = line.split("!? ", 2);
        int code = Integer.parseInt(codeAndWords[0]);
        // Those marked with ! change something, and so run once.
        for (String form :
            line.contains("! ") || code != 0 ? List.of("") : List.of("", " --json")) {
          Cli expected = run(closed, codeAndWords[1] + form).exits(code);
          Cli actual = run(held, codeAndWords[1] + form).exits(code);
          assertThat(withoutTimes(actual.out())).as(line).isEqualTo(withoutTimes(expected.out()));
          assertThat(actual.err()).as(line).isEqualTo(expected.err());
        }
      }
      assertThat(application.outbox().get(dead.get(1)).orElseThrow().request().body().bytes())
          .isEqualTo(Files.readAllBytes(body));
      assertThat(run(held, "dead retry --all --header", "X: " + "x".repeat(40_000)).exits(2).err())
          .contains("32 KiB");
      assertThat(run(held, "move --abandon").exits(3).err()).contains("Stop that first");
    }
  }

  @Test
  void aRunningProxySendsWhatIsRetriedWithANewToken() throws Exception {
    Path dir = temp.resolve("data");
    api.answer(
        request ->
            Api.json(request.headers().all("Authorization").contains("new") ? 201 : 422, "{}"));
    Stores.waiting(
        Layover.builder(dir),
        "proxy",
        post(api, "/1", "").withHeader("Authorization", "old"),
        post(api, "/2", "").withHeader("Authorization", "old"));
    try (RunningProxy proxy = new RunningProxy(temp, api.origin(), "{}")) {
      Cli.soon()
          .until(() -> run(dir, "status --json").exits(0).json().get("deadLetters").asInt() == 2);
      assertThat(run(dir, "dead retry --all --header", "Authorization: new").exits(0).out())
          .contains("Put 2 dead letters");
      assertThat(run(dir, "drain --wait 50s").exits(0).out()).contains("dead 0, still waiting 0");
      assertThat(Stores.paths(api)).containsExactly("/1", "/2", "/1", "/2");
      assertThat(api.received().get(2).headers().first("Idempotency-Key"))
          .isPresent()
          .isEqualTo(api.received().get(0).headers().first("Idempotency-Key"));
      assertThat(proxy.post("/3", "", "Authorization", "new").statusCode()).isEqualTo(201);
    }
    assertThat(dir.resolve(SOCKET)).doesNotExist();
  }

  @Test
  void drainLeavesAPausedHolderPaused() throws IOException {
    try (Layover application = Layover.builder(temp).startPaused().build();
        Dashboard dashboard = Dashboard.start(application)) {
      LayoverInterceptor.install(application, "", new okhttp3.OkHttpClient.Builder());
      application.outbox().enqueue(post(api, "/a", ""));
      assertThat(run(temp, "drain --now --json").exits(5).json().at("/lanes/0/state").asText())
          .isEqualTo("PAUSED");
      assertThat(api.received()).isEmpty();
    }
  }

  @Test
  void verifyFindsDamageWhileTheDirectoryIsHeld() throws IOException {
    Stores.waiting(
        Layover.builder(temp), "app", post(api, "/a", "").withBody(Body.of(Stores.noise(500_000))));
    try (Layover application = Layover.builder(temp).build();
        Dashboard dashboard = Dashboard.start(application);
        Stream<Path> bodies = Files.list(temp.resolve("outbox/bodies"))) {
      Files.write(bodies.findFirst().orElseThrow(), new byte[100], StandardOpenOption.WRITE);
      assertThat(run(temp, "verify").exits(5).out()).contains("damaged");
    }
  }

  @Test
  void theSocketIsItsOwnersAloneHoweverLongItsPathAndLastsAsLongAsAnyDashboard()
      throws IOException {
    Path dir = temp.resolve("long".repeat(40));
    try (Layover application = Layover.builder(dir).build()) {
      try (Dashboard first = Dashboard.start(application)) {
        Dashboard.start(application).close();
        assertThat(
                PosixFilePermissions.toString(Files.getPosixFilePermissions(dir.resolve(SOCKET))))
            .isEqualTo("rw-------");
        run(dir, "status").exits(0);
      }
      try (Dashboard without = Dashboard.builder(application).noCommands().start()) {
        assertThat(dir.resolve(SOCKET)).doesNotExist();
        assertThat(run(dir, "status").exits(3).err()).contains("takes no commands");
      }
    }
  }

  @Test
  void aSocketThatAnEarlierHolderLeftIsNoObstacle() throws IOException {
    Layover earlier = Layover.builder(temp).build();
    Dashboard outlived = Dashboard.start(earlier);
    earlier.close();
    run(temp, "status").exits(0);
    try (Layover later = Layover.builder(temp).build()) {
      assertThat(run(temp, "status").exits(3).err()).contains("closed");
      try (Dashboard dashboard = Dashboard.start(later)) {
        outlived.close();
        run(temp, "status").exits(0);
      }
    }
  }
}
