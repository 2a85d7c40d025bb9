package dev.layover.adapter;

import static dev.layover.adapter.Fixtures.queueAndDeliver;
import static dev.layover.adapter.Fixtures.unanswered;
import static dev.layover.adapter.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.support.Client;
import dev.layover.support.JdkCaller;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Run by {@link ChildJvmTest}. It calls through {@link HttpClient}'s methods, as users would. */
final class Java21Lifecycle {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private Java21Lifecycle() {}

  public static void main(String[] args) throws Exception {
    for (String name : List.of("twin", "close", "shutdown", "shutdownNow", "closed delegate")) {
      try (Rig rig = new Rig(Wire.JDK)) {
        if (name.equals("twin")) {
          twinEndsWithLayover(rig);
        } else {
          check(name, rig);
        }
        System.out.println(name + " ok");
      }
    }
  }

  private static void check(String name, Rig rig) throws Exception {
    Layover layover = rig.open(options -> options.startPaused());
    HttpClient bare = rig.jdk().build();
    HttpClient wrapper = LayoverHttpClient.wrap(layover, bare);
    Client client = new JdkCaller(wrapper, PATIENCE);
    Request write = rig.request("POST", "/todos", "{}");
    assertThat(call(wrapper, "isTerminated")).isEqualTo(false);

    switch (name) {
      case "close", "shutdown" -> {
        CompletableFuture<Response> accepted = client.sendAsync(write);
        call(wrapper, name);
        assertThat(accepted.get().status()).isEqualTo(200);
      }
      case "shutdownNow" -> {
        rig.api().answer(request -> unanswered());
        CompletableFuture<Response> underWay = client.sendAsync(write);
        until(() -> rig.api().received().size() == 1);
        call(wrapper, name);
        assertThatThrownBy(underWay::get).cause().isInstanceOf(IOException.class);
      }
      default -> call(bare, "close");
    }

    var awaitTermination = HttpClient.class.getMethod("awaitTermination", Duration.class);
    assertThat(awaitTermination.invoke(wrapper, PATIENCE)).isEqualTo(true);
    assertThat(call(bare, "isTerminated")).isEqualTo(true);
    assertThat(call(wrapper, "isTerminated")).isEqualTo(true);
    assertThatThrownBy(() -> client.send(write))
        .isInstanceOf(IOException.class)
        .hasMessage("closed");
    assertThat(layover.outbox().size()).isZero();
  }

  private static void twinEndsWithLayover(Rig rig) throws Exception {
    Layover layover =
        rig.open(
            options -> options.credentials(rig.api().origin(), user -> Headers.of("X-Token", "t")));
    Client client = Clients.withSession(rig, "", "other");
    queueAndDeliver(layover, () -> Rig.id(client.send(rig.request("POST", "/todos", "{}"))));
    assertThat(selectorThreads()).isEqualTo(2);

    layover.close();

    until(() -> selectorThreads() == 1);
    assertThat(((JdkCaller) client).client().cookieHandler()).isPresent();
  }

  private static long selectorThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().endsWith("-SelectorManager"))
        .count();
  }

  private static Object call(HttpClient client, String method) throws Exception {
    return HttpClient.class.getMethod(method).invoke(client);
  }
}
