package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.awaitLanes;
import static dev.layover.writes.Steps.flush;
import static dev.layover.writes.Steps.goOnline;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.queue;
import static dev.layover.writes.Steps.writes;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.cache.CacheEntry;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.outbox.CredentialsProvider;
import dev.layover.outbox.DeadLetter.Reason;
import dev.layover.outbox.LaneStatus.State;
import dev.layover.outbox.QueuedWrite;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;

class CredentialsTest {
  private final Heard heard = new Heard();
  private final AtomicReference<String> user = new AtomicReference<>("a");
  private final AtomicReference<String> token = new AtomicReference<>("old");
  private final AtomicInteger refreshes = new AtomicInteger();

  private interface Refresh {
    void run() throws IOException;
  }

  private Layover.Builder provided(Layover.Builder builder, Rig rig, Refresh refresh) {
    return builder
        .currentUser(user::get)
        .addListener(heard)
        .credentials(
            rig.api().origin(),
            new CredentialsProvider() {
              @Override
              public Headers credentials(String name) {
                return token.get() == null
                    ? Headers.of()
                    : Headers.of("Authorization", name + ":" + token.get());
              }

              @Override
              public void refresh(String name) throws IOException {
                refreshes.incrementAndGet();
                refresh.run();
              }
            });
  }

  private static void acceptOnlyNewTokens(Rig rig) {
    rig.api()
        .answer(
            request -> {
              boolean valid = request.headers().first("Authorization").orElse("").endsWith("new");
              return Api.json(valid || request.path().equals("/renew") ? 200 : 401, "new");
            });
  }

  @BothClients
  void aProvidersCredentialsAreFetchedAtSendTimeAndNeverStored(Rig rig) throws Exception {
    Api other = rig.newApi();
    rig.start(b -> provided(b, rig, () -> {}).credentialHeader("X-Session").startPaused());
    String id = queue(rig, "POST", "/a", "{}", "Authorization", "a:hush", "X-Session", "hush");
    user.set("b");
    String toOther = Rig.id(rig.client().send(Request.of("POST", other.url("/b"))));
    rig.layover().close();
    try (Stream<Path> files = Files.walk(rig.dir())) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        assertThat(new String(Files.readAllBytes(file), UTF_8).contains("hush"))
            .as("%s", file)
            .isFalse();
      }
    }

    token.set("new");
    rig.restart().outbox().resume();
    assertDelivered(rig, id);
    assertDelivered(rig, toOther);
    assertThat(headers(rig, "Authorization")).containsExactly("a:new");
    assertThat(other.received().get(0).headers().has("Authorization")).isFalse();
  }

  @BothClients
  void many401sCauseOneRefreshWhichMayUseTheSameClient(Rig rig) throws Exception {
    Refresh sameThread = () -> token.set(rig.send("POST", "/renew", "{}").body().text());
    Refresh otherThread =
        () ->
            token.set(
                rig.client().sendAsync(rig.request("POST", "/renew", "{}")).join().body().text());
    for (Refresh refresh : List.of(sameThread, otherThread)) {
      token.set("old");
      refreshes.set(0);
      rig.start(b -> provided(b, rig, refresh).concurrency(8));
      acceptOnlyNewTokens(rig);
      List<String> ids = new ArrayList<>(List.of(queue(rig, "POST", "/a", "{}")));
      for (int i = 0; i < 7; i++) {
        ids.add(queue(rig, "POST", "/a", "{}", "Layover-Lane", "l" + i));
      }
      for (String id : ids) {
        assertDelivered(rig, id);
      }
      assertThat(refreshes).hasValue(1);
    }
    assertThat(heard.events).doesNotContain("credentials a");
  }

  @BothClients
  void withNoValidTokenLanesAreHeldAndThenResume(Rig rig) throws Exception {
    rig.start(
        b ->
            provided(b, rig, () -> token.set("also-bad"))
                .maxAttempts(1)
                .probeInterval(Duration.ofMillis(10)));
    acceptOnlyNewTokens(rig);
    String id = queue(rig, "POST", "/a", "{}");
    goOnline(rig);
    heard.await("credentials a");
    awaitLanes(rig, State.CREDENTIALS);

    assertThat(rig.send("POST", "/renew", "{}").status()).isEqualTo(200);
    String second = Rig.id(rig.send("POST", "/a", "{}"));
    token.set("new");
    assertDelivered(rig, id);
    assertDelivered(rig, second);
    assertThat(headers(rig, "Authorization"))
        .containsExactly("a:old", "a:also-bad", "", "a:new", "a:new");
    assertThat(heard.events).containsOnlyOnce("credentials a");
  }

  @BothClients
  void aProviderWithNothingToGiveHoldsWithoutSending(Rig rig) throws Exception {
    token.set(null);
    rig.start(b -> provided(b, rig, () -> {}));
    String id = rig.layover().outbox().enqueue(rig.request("POST", "/a", "{}"));
    heard.await("credentials a");
    assertThat(writes(rig)).isEmpty();
    token.set("new");
    rig.layover().outbox().resume();
    assertDelivered(rig, id);
  }

  @BothClients
  void withoutAProviderAWriteWaitsForItsOwnUser(Rig rig) throws Exception {
    rig.start(b -> b.currentUser(user::get).probeInterval(Duration.ofMillis(10)));
    String as = queue(rig, "POST", "/a", "{}", "Authorization", "a:1");
    user.set(null);
    String nobodys = queue(rig, "POST", "/nobody", "{}");
    user.set("b");
    rig.restart();
    assertThat(rig.send("POST", "/b", "{}", "Authorization", "b:1").status()).isEqualTo(200);
    assertThat(flush(rig).waiting()).isEqualTo(2);
    awaitLanes(rig, State.OTHER_USER, State.OTHER_USER);

    user.set("a");
    assertDelivered(rig, as);
    user.set(null);
    assertDelivered(rig, nobodys);
    assertThat(headers(rig, "Authorization")).containsExactly("b:1", "a:1", "");
  }

  @BothClients
  void storedCredentialsAreRenewedFromTheSameUsersNextCall(Rig rig) throws Exception {
    rig.start(b -> b.trustUserHeader().addListener(heard));
    acceptOnlyNewTokens(rig);
    String id = queue(rig, "POST", "/a", "{}", "Layover-User", "a", "Authorization", "a:old");
    goOnline(rig);
    heard.await("credentials a");
    rig.get("/me", "Layover-User", "b", "Authorization", "b:new");
    assertThat(flush(rig).waiting()).isEqualTo(1);

    rig.layover().outbox().pause();
    rig.get("/me", "Layover-User", "a", "Authorization", "a:new");
    rig.restart();
    assertDelivered(rig, id);
    assertThat(headers(rig, "Authorization")).doesNotContain("b:new").endsWith("a:new");
  }

  @BothClients
  void credentialsThatNothingCanRenewMakeADeadLetter(Rig rig) throws Exception {
    rig.start();
    acceptOnlyNewTokens(rig);
    String id = queue(rig, "POST", "/a", "{}", "Authorization", "old");
    rig.layover().outbox().pause();
    goOnline(rig);
    rig.get("/me", "Authorization", "someone-new");
    rig.layover().outbox().resume();
    assertDead(rig, id, Reason.UNAUTHORIZED);
    rig.layover().deadLetters().retry(id, request -> request.withHeader("Authorization", "new"));
    assertDelivered(rig, id);
  }

  @BothClients
  void forgettingAUserClearsTheCacheAndKeepsOrDiscardsWrites(Rig rig) throws Exception {
    Layover layover = rig.start(b -> b.currentUser(user::get));
    for (String name : List.of("a", "b")) {
      user.set(name);
      goOnline(rig);
      rig.get("/me");
      layover.outbox().pause();
      queue(rig, "POST", "/a", name);
    }
    layover.forgetUser("a", Layover.Writes.KEEP);
    assertThat(layover.cache().list("/**", 9)).extracting(CacheEntry::user).containsExactly("b");
    assertThat(layover.outbox().size()).isEqualTo(2);
    layover.forgetUser("a", Layover.Writes.DISCARD);
    assertThat(layover.outbox().list(9)).extracting(QueuedWrite::user).containsExactly("b");
  }

  @BothClients
  void beforeSendChangesEachTryAndNotTheStoredWrite(Rig rig) throws Exception {
    AtomicInteger tries = new AtomicInteger();
    rig.start(
        b ->
            provided(b, rig, () -> {})
                .beforeSend(
                    (write, request) -> {
                      if (tries.incrementAndGet() == 1) {
                        return request.withUrl("http://127.0.0.1:1/elsewhere");
                      }
                      String signature =
                          request.headers().first("Authorization").orElseThrow()
                              + "/"
                              + request.body().text()
                              + tries;
                      return request.withHeaders(
                          request
                              .headers()
                              .with("Authorization", signature)
                              .plus("Try", "" + tries));
                    }));
    answerWith(rig, 500, 200);
    assertDelivered(rig, queue(rig, "POST", "/a", "body"));
    assertThat(headers(rig, "Authorization")).containsExactly("a:old/body2", "a:old/body3");
    assertThat(headers(rig, "Try")).containsExactly("2", "3");
  }

  @BothClients
  void aLateCallWithTheLastUsersTokenRenewsNothing(Rig rig) throws Exception {
    rig.start(b -> b.currentUser(user::get).startPaused());
    rig.get("/me", "Authorization", "a:1");
    user.set("b");
    String id = queue(rig, "POST", "/b", "{}", "Authorization", "b:1");
    goOnline(rig);
    rig.get("/late", "Authorization", "a:1");
    rig.layover().outbox().resume();
    assertDelivered(rig, id);
    assertThat(headers(rig, "Authorization")).containsExactly("b:1");
  }

  @BothClients
  void aChangeOfUserStopsARedirectOrAConflictHalfway(Rig rig) throws Exception {
    rig.start(b -> b.currentUser(user::get));
    for (int status : new int[] {307, 412}) {
      user.set("a");
      int before = rig.api().received().size();
      rig.api()
          .answer(
              request -> {
                user.set("b");
                return Api.json(status, "{}").setHeader("Location", "/next");
              });
      String id = queue(rig, "PUT", "/a", "{}");
      goOnline(rig);
      assertThat(flush(rig).waiting()).isEqualTo(1);
      assertThat(rig.api().received()).hasSize(before + 1);
      rig.layover().outbox().cancel(id);
    }
  }

  @BothClients
  void aCurrentUserThatThrowsFailsNoBypassedCall(Rig rig) throws Exception {
    rig.start(
        b ->
            b.currentUser(
                () -> {
                  throw new IllegalStateException();
                }));
    assertThat(rig.send("POST", "/login", "{}").status()).isEqualTo(200);
    assertThatThrownBy(() -> rig.send("POST", "/a", "{}")).hasMessageContaining("currentUser");
  }
}
