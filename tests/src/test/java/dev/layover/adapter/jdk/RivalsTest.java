package dev.layover.adapter.jdk;

import static dev.layover.adapter.jdk.Requests.post;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.jdk.LayoverHttpClient;
import dev.layover.outbox.Outcome;
import dev.layover.support.Api;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.net.Authenticator;
import java.net.CookieManager;
import java.net.PasswordAuthentication;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Which of several unnamed wrappers replays a write. */
class RivalsTest {
  private static final class Password extends Authenticator {
    private final String user;

    Password(String user) {
      this.user = user;
    }

    @Override
    protected PasswordAuthentication getPasswordAuthentication() {
      return new PasswordAuthentication(user, new char[0]);
    }
  }

  private static LayoverHttpClient wrap(Rig rig, HttpClient.Builder client) {
    return LayoverHttpClient.wrap(rig.layover(), client.build());
  }

  private static LayoverHttpClient as(Rig rig, String user) {
    rig.api()
        .answer(
            seen ->
                seen.headers().has("Authorization")
                    ? Api.json(201, "{}")
                    : Api.json(401, "").setHeader("WWW-Authenticate", "Basic realm=a"));
    return wrap(rig, rig.jdk().authenticator(new Password(user)));
  }

  /** Leaves Layover offline. */
  private static String queue(Rig rig, HttpClient client, String path) throws Exception {
    rig.layover().connectivity().forceOffline(true);
    var request =
        HttpRequest.newBuilder(post(rig.api().url(path)), (name, value) -> true)
            .header("Layover-Lane", path);
    return LayoverHttpClient.queuedId(client.send(request.build(), BodyHandlers.ofString()))
        .orElseThrow();
  }

  private static void assertDelivered(Rig rig, String id) throws Exception {
    rig.layover().connectivity().forceOffline(false);
    assertThat(rig.layover().outbox().outcome(id).get(30, TimeUnit.SECONDS).kind())
        .isEqualTo(Outcome.Kind.DELIVERED);
  }

  private static void assertWaiting(Rig rig, int count) throws Exception {
    rig.layover().connectivity().forceOffline(false);
    assertThat(rig.layover().outbox().flush().get(30, TimeUnit.SECONDS).waiting()).isEqualTo(count);
  }

  private static List<String> signedArrivals(Rig rig) {
    return rig.api().received().stream()
        .filter(seen -> seen.headers().has("Authorization"))
        .map(
            seen ->
                seen.path()
                    + " by "
                    + new String(
                        Base64.getDecoder()
                            .decode(seen.headers().all("Authorization").get(0).substring(6)),
                        UTF_8))
        .toList();
  }

  @OnWires(Wire.JDK)
  void eachWriteGoesOutWithItsOwnClientsAuthenticatorAlsoAfterARestart(Rig rig) throws Exception {
    rig.open(builder -> builder);
    HttpClient ann = as(rig, "ann");
    String beforeBob = queue(rig, ann, "/first");
    HttpClient bob = as(rig, "bob");
    assertDelivered(rig, beforeBob);
    String anns = queue(rig, ann, "/ann");
    String bobs = queue(rig, bob, "/bob");

    rig.open(builder -> builder);
    as(rig, "ann");
    assertDelivered(rig, anns);
    assertWaiting(rig, 1);
    as(rig, "bob");
    assertDelivered(rig, bobs);

    assertThat(signedArrivals(rig))
        .containsExactly("/first by ann:", "/ann by ann:", "/bob by bob:");
  }

  @OnWires(Wire.JDK)
  void aClosedClientsWriteWaitsForItsSuccessorAndNotItsRival(Rig rig) throws Exception {
    rig.open(builder -> builder);
    LayoverHttpClient ann = as(rig, "ann");
    String id = queue(rig, ann, "/ann");
    as(rig, "bob");
    ann.close();

    assertWaiting(rig, 1);
    as(rig, "ann");
    assertDelivered(rig, id);

    assertThat(signedArrivals(rig)).containsExactly("/ann by ann:");
  }

  @OnWires(Wire.JDK_H2)
  void aClientThatTrustsOthersDoesNotReplay(Rig rig) throws Exception {
    rig.open(builder -> builder);
    wrap(rig, rig.jdk());
    String id = queue(rig, wrap(rig, HttpClient.newBuilder()), "/strict");

    rig.open(builder -> builder);
    wrap(rig, rig.jdk());
    assertWaiting(rig, 1);

    assertThat(rig.layover().outbox().get(id).orElseThrow().mayHaveBeenApplied()).isFalse();
    assertThat(rig.api().received()).isEmpty();
  }

  @OnWires(Wire.JDK_H2)
  void anApplicationWithOneKindOfClientMayChangeIt(Rig rig) throws Exception {
    rig.open(builder -> builder);
    wrap(rig, HttpClient.newBuilder());
    String id =
        queue(rig, wrap(rig, HttpClient.newBuilder().connectTimeout(Duration.ofSeconds(9))), "/");

    rig.open(builder -> builder);
    wrap(rig, rig.jdk().cookieHandler(new CookieManager()));

    assertDelivered(rig, id);
  }
}
