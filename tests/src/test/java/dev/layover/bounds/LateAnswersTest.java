package dev.layover.bounds;

import static dev.layover.bounds.Gate.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.jdk.LayoverHttpClient;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.CredentialsProvider;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.Outcome;
import dev.layover.route.Route;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Client;
import dev.layover.support.JdkCaller;
import dev.layover.support.OkHttpCaller;
import dev.layover.support.Rig;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;

/** Answers that come after their callers have had a 202. */
class LateAnswersTest extends BoundedCalls {
  private static Client client(Rig rig, boolean follows) {
    if (rig.wire().isOkHttp()) {
      return new OkHttpCaller(
          LayoverInterceptor.install(rig.layover(), "own", rig.okHttp().followRedirects(follows)));
    }
    HttpClient.Redirect policy = follows ? HttpClient.Redirect.NORMAL : HttpClient.Redirect.NEVER;
    return new JdkCaller(
        LayoverHttpClient.wrap(rig.layover(), "own", rig.jdk().followRedirects(policy).build()),
        Duration.ofSeconds(30));
  }

  private Outcome lateRedirect(Rig rig, boolean follows, int status, String to) throws Exception {
    Gate gate = new Gate(rig, Api.json(status, "").setHeader("Location", to));
    int before = gate.paths().size();
    CompletableFuture<Response> call =
        client(rig, follows).sendAsync(rig.request("POST", "/slow", "{}"));
    String id = Rig.id(outwait(gate, before + 1, call));
    gate.open();
    return get(rig.layover().outbox().outcome(id));
  }

  private void assertDeliveredThrough307(Rig rig, boolean follows) throws Exception {
    start(rig, b -> b);

    assertThat(lateRedirect(rig, follows, 307, "/moved").kind()).isEqualTo(Outcome.Kind.DELIVERED);

    assertThat(rig.api().received())
        .extracting(request -> request.method() + request.path() + request.body().text())
        .containsExactly("POST/slow{}", "POST/moved{}");
  }

  @BothClients
  void a307ThatTheClientFollowedWithinTheOriginDelivers(Rig rig) throws Exception {
    assertDeliveredThrough307(rig, true);
  }

  @BothClients
  void a307ThatTheClientLeftIsFollowedAsInAReplay(Rig rig) throws Exception {
    assertDeliveredThrough307(rig, false);
  }

  @BothClients
  void otherRedirectsProveNothing(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b);

    lateRedirect(rig, true, 302, "/sign-in");
    lateRedirect(rig, true, 307, rig.newApi().url("/elsewhere"));

    assertThat(layover.deadLetters().list(9))
        .extracting(DeadLetter::reason)
        .containsExactly(DeadLetter.Reason.REDIRECTED, DeadLetter.Reason.REDIRECTED);
  }

  @BothClients
  void aLateSuccessDoesNotOvertakeAWriteThatWasMadeAfterIt(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b.route("/**", Route::unordered));
    Gate gate = new Gate(rig, Api.json(200, "{}"));
    String v1 = Rig.id(outwait(gate, 1, rig.client().sendAsync(rig.request("PUT", "/slow", "1"))));
    rig.api().answer(request -> Api.json(422, "{}"));
    String v2 = layover.outbox().enqueue(rig.request("PUT", "/slow", "2"));
    assertThat(get(layover.outbox().outcome(v2)).kind()).isEqualTo(Outcome.Kind.DEAD);

    gate.open();

    assertThat(get(layover.outbox().outcome(v1)).kind()).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(layover.deadLetters().get(v2).orElseThrow().isOvertaken()).isFalse();
  }

  @BothClients
  void aLateSuccessIsRecordedWithoutAskingForCredentials(Rig rig) throws Exception {
    AtomicInteger asked = new AtomicInteger();
    CredentialsProvider signedOut =
        user -> {
          asked.incrementAndGet();
          return Headers.of();
        };
    Layover layover = start(rig, b -> b.credentials(rig.api().origin(), signedOut));
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    String id = Rig.id(outwait(gate, 1, post(rig, "/slow")));

    gate.open();

    assertThat(get(layover.outbox().outcome(id)).kind()).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(asked).hasValue(0);
  }
}
