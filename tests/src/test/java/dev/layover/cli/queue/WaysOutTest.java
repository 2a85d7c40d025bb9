package dev.layover.cli.queue;

import static dev.layover.cli.Stores.post;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.cli.Cli;
import dev.layover.cli.Stores;
import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.support.Api;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WaysOutTest {
  @TempDir Path dir;
  private final Api api = new Api();

  @AfterEach
  void stop() throws IOException {
    api.close();
  }

  @Test
  void moveOriginSendsTheBacklogToTheNewHost() throws IOException {
    try (Api old = new Api()) {
      Stores.waiting(Layover.builder(dir), "proxy", post(old, "/a", ""), post(old, "/b", ""));
      assertThat(Cli.run("move-origin", old.origin(), "new-host", "--dir", dir).exits(2).err())
          .contains("needs an origin");
      assertThat(Cli.run("move-origin", old.origin(), api.origin(), "--dir", dir).exits(0).out())
          .contains("Moved 2 writes");
      Cli.run("drain", "--dir", dir).exits(0);
      assertThat(old.received()).isEmpty();
    }
    assertThat(Stores.paths(api)).containsExactly("/a", "/b");
  }

  @Test
  void retryAllTakesAHeaderAndWarnsOfWhatWasOvertaken() throws IOException {
    Request put = Request.of("PUT", api.url("/doc")).withBody(Body.of("1"));
    api.answer(request -> Api.json(api.received().size() <= 2 ? 403 : 200, "{}"));
    String v1 =
        Stores.waiting(
                Layover.builder(dir),
                "proxy",
                put,
                post(api, "/order", ""),
                put.withBody(Body.of("2")))
            .get(0);
    Cli.run("drain", "--dir", dir).exits(5);
    assertThat(Cli.run("dead", "list", "--dir", dir).out()).containsOnlyOnce("(overtaken)");
    assertThat(Cli.run("dead", "show", v1, "--dir", dir).out()).contains("overtaken it");
    String export = Cli.run("dead", "export", "--dir", dir).out();
    Cli.run("dead", "discard", "--all", "--dir", dir).exits(0);
    Cli.runWith(Map.of(), export, "dead", "import", "-", "--dir", dir).exits(0);

    Cli all = Cli.run("dead", "retry", "--all", "--header", "Authorization: new", "--dir", dir);
    assertThat(all.exits(0).out()).contains("Put 1 dead letter");
    assertThat(all.err()).contains("skipped 1 dead letter");
    Cli.run("drain", "--dir", dir).exits(0);
    assertThat(Stores.paths(api)).containsExactly("/doc", "/order", "/doc", "/order");
    assertThat(api.received().get(3).headers().all("Authorization")).containsExactly("new");
    assertThat(Cli.run("dead", "retry", v1, "--dir", dir).exits(0).err()).contains("undoes");
  }

  @Test
  void drainRespectsTheServersWaitAndSaysWhenItEnds() throws IOException {
    Stores.waiting(Layover.builder(dir), "proxy", post(api, "/a", ""));
    api.answer(request -> Api.json(429, "{}").setHeader("Retry-After", 3000));
    assertThat(Cli.run("drain", "--dir", dir).exits(5).out()).contains("The next is due in");

    Cli again = Cli.run("drain", "--now", "--json", "--dir", dir).exits(5);
    assertThat(again.json().get("nextDueSeconds").asLong()).isBetween(2800L, 3001L);
    assertThat(api.received()).hasSize(1);
  }
}
