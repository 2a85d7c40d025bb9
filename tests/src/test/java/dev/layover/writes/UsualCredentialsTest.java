package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.awaitLanes;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.queue;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.DeadLetter.Reason;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

/** Credentials in headers that the application never named. */
class UsualCredentialsTest {
  private static final String CSRF = "X-CSRFToken";

  private static String header(Request request, String name) {
    return request.headers().first(name).orElse("");
  }

  private static void answer(Rig rig, Function<Request, Integer> status) {
    rig.api().answer(r -> Api.json(r.method().equals("GET") ? 200 : status.apply(r), "{}"));
  }

  private static void acceptOnly(Rig rig, String cookie, String csrf) {
    answer(
        rig,
        r -> !header(r, "Cookie").equals(cookie) ? 401 : header(r, CSRF).equals(csrf) ? 200 : 403);
  }

  /** Makes a read whose credentials Layover sees, while nothing is replayed. */
  private static void show(Rig rig, String... credentials) throws IOException {
    rig.layover().outbox().pause();
    goOnline(rig);
    rig.get("/me", credentials);
  }

  @BothClients
  void aCookieAndItsCsrfHeaderAreRenewedTogether(Rig rig) throws Exception {
    rig.start(b -> b.currentUser(() -> "a"));
    acceptOnly(rig, "s=2", "two");
    List<String> ids = new ArrayList<>();
    for (int i = 0; i < 10; i++) {
      ids.add(queue(rig, "POST", "/a", "{}", "Cookie", "s=1", CSRF, "one"));
    }
    show(rig, "Cookie", "s=2", CSRF, "two");
    show(rig, "Cookie", "s=2");
    rig.layover().outbox().resume();
    for (String id : ids) {
      assertDelivered(rig, id);
    }
  }

  @BothClients
  void aCsrfHeaderThatRepeatsACookieFollowsIt(Rig rig) throws Exception {
    rig.start(b -> b.currentUser(() -> "a"));
    acceptOnly(rig, "s=2; csrftoken=two", "two");
    String id = queue(rig, "POST", "/a", "{}", "Cookie", "s=1; csrftoken=one", CSRF, "one");
    show(rig, "Cookie", "s=2; csrftoken=two");
    rig.layover().outbox().resume();
    assertDelivered(rig, id);
  }

  @BothClients
  void aNewCookieWithoutItsTokenHoldsTheWriteAndOnlyAWholePairCanKillIt(Rig rig) throws Exception {
    rig.start(b -> b.currentUser(() -> "a"));
    acceptOnly(rig, "s=2", "two");
    String id = queue(rig, "POST", "/a", "{}", "Cookie", "s=1", CSRF, "one");
    show(rig, "Cookie", "s=2");
    rig.layover().outbox().resume();
    awaitLanes(rig, State.CREDENTIALS);
    rig.get("/form", "Cookie", "s=2", CSRF, "two");
    assertDelivered(rig, id);

    answerWith(rig, 403);
    assertDead(rig, queue(rig, "POST", "/b", "{}", "Cookie", "s=2", CSRF, "two"), Reason.REJECTED);
  }

  @BothClients
  void aTokenInAUsualHeaderIsHiddenAndRenewed(Rig rig) throws Exception {
    rig.start(b -> b.currentUser(() -> "a"));
    answer(rig, r -> header(r, "X-Auth-Token").equals("new") ? 200 : 401);
    String id = queue(rig, "POST", "/a", "{}", "X-Auth-Token", "old");
    assertThat(rig.layover().outbox().get(id).orElseThrow().request().headers().has("X-Auth-Token"))
        .isFalse();
    goOnline(rig);
    awaitLanes(rig, State.CREDENTIALS);
    rig.get("/me", "X-Auth-Token", "new");
    assertDelivered(rig, id);
  }

  @BothClients
  void withNoNamedUserItHoldsNoLaneAndKeepsCachedAnswersApart(Rig rig) throws Exception {
    rig.start();
    rig.api()
        .answer(
            r ->
                Api.json(r.method().equals("GET") ? 200 : 401, header(r, "X-Auth-Token"))
                    .setHeader("Cache-Control", "max-age=600"));
    assertThat(rig.get("/me", "X-Auth-Token", "1").body().text()).isEqualTo("1");
    assertThat(rig.get("/me", "X-Auth-Token", "2").body().text()).isEqualTo("2");
    assertDead(rig, queue(rig, "POST", "/a", "{}", "X-Auth-Token", "1"), Reason.UNAUTHORIZED);
  }

  @BothClients
  void aProviderReplacesTheMainCredentialAndWhatWentBesideItStays(Rig rig) throws Exception {
    rig.start(b -> b.credentials(rig.api().origin(), user -> Headers.of("Authorization", "new")));
    queue(rig, "POST", "/a", "{}", "Authorization", "old", "apikey", "app");
    assertDelivered(rig, queue(rig, "POST", "/b", "{}", "X-Auth-Token", "old"));
    assertThat(headers(rig, "Authorization")).containsExactly("new", "new");
    assertThat(headers(rig, "apikey")).containsExactly("app", "");
    assertThat(headers(rig, "X-Auth-Token")).containsOnly("");
  }

  @Test
  void aKeyOnTheCallLeavesTheClientItsOwnTokenAndASecondTry() throws Exception {
    try (Rig rig = new Rig(Wire.OKHTTP)) {
      AtomicInteger token = new AtomicInteger();
      LayoverInterceptor.install(
          rig.open(b -> b.trustUserHeader()),
          rig.okHttp()
              .addInterceptor(
                  chain ->
                      chain.proceed(
                          chain
                              .request()
                              .newBuilder()
                              .header("Authorization", "t" + token.incrementAndGet() % 2)
                              .build())));
      answer(rig, r -> header(r, "Authorization").equals("t0") ? 200 : 401);
      Request post = rig.request("POST", "/a", "{}", "apikey", "app");
      assertDelivered(rig, rig.layover().outbox().enqueue(post));
      assertDelivered(rig, rig.layover().outbox().enqueue(post.withHeader("Layover-User", "a")));
    }
  }
}
