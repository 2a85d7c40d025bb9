package dev.layover.reads;

import static dev.layover.reads.Reading.count;
import static dev.layover.reads.Reading.countFresh;
import static dev.layover.reads.Reading.offline;
import static dev.layover.reads.Reading.ok;
import static dev.layover.reads.Reading.onDisk;
import static dev.layover.reads.Reading.start;
import static dev.layover.reads.Reading.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.cache.CacheEntry;
import dev.layover.http.Headers;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

class UsersTest {
  @BothClients
  void eachUserHasTheirOwnAnswers(Rig rig) throws Exception {
    AtomicReference<String> user = new AtomicReference<>("ann");
    start(rig, b -> b.currentUser(user::get));
    countFresh(rig);
    rig.get("/a", "Authorization", "first");
    user.set("bob");
    assertThat(text(rig, "/a", "Authorization", "first")).isEqualTo("v2");
    user.set(null);
    assertThat(text(rig, "/a")).isEqualTo("v3");
    user.set("ann");
    assertThat(text(rig, "/a", "Authorization", "renewed")).isEqualTo("v1");
    rig.layover().cache().clearUser("bob");
    assertThat(rig.layover().cache().list("/**", 9))
        .extracting(CacheEntry::user)
        .containsExactlyInAnyOrder("ann", "");
  }

  @BothClients
  void withNoUserTheVisibleCredentialsDivideTheCacheAndAreNotStored(Rig rig) throws Exception {
    start(rig);
    count(rig, "Cache-Control", "max-age=60", "Vary", "Authorization", "Set-Cookie", "s=secret");
    rig.get("/a", "Authorization", "Bearer secret1");
    assertThat(text(rig, "/a", "Authorization", "Bearer secret2")).isEqualTo("v2");
    assertThat(text(rig, "/a", "X-Api-Key", "secret3")).isEqualTo("v3");
    assertThat(text(rig, "/a", "authorization", "Bearer secret1")).isEqualTo("v1");
    assertThat(onDisk(rig)).contains("v1").doesNotContain("secret");
  }

  @BothClients
  void aRenewedTokenKeepsAUsersOfflineCopyThoughTheAnswerVariesOnIt(Rig rig) throws Exception {
    start(rig, b -> b.currentUser(() -> "ann"));
    count(rig, "Cache-Control", "max-age=60", "Vary", "Authorization");
    rig.get("/a", "Authorization", "1");
    assertThat(text(rig, "/a", "Authorization", "2")).isEqualTo("v2");
    offline(rig, true);
    assertThat(text(rig, "/a", "Authorization", "3")).isEqualTo("v2");
  }

  @Test
  void anAnswerThatVariesOnAFieldAddedBelowLayoverIsRevalidated() throws Exception {
    try (Rig rig = new Rig(Wire.OKHTTP)) {
      Layover layover = rig.open(b -> b);
      okhttp3.Interceptor cookie =
          chain -> chain.proceed(chain.request().newBuilder().header("Cookie", "a=b").build());
      okhttp3.OkHttpClient client =
          dev.layover.okhttp.LayoverInterceptor.install(
              layover, rig.okHttp().addInterceptor(cookie));
      count(rig, "Cache-Control", "max-age=60", "Vary", "Cookie");
      okhttp3.Request get = new okhttp3.Request.Builder().url(rig.api().url("/a")).build();
      assertThat(client.newCall(get).execute().body().string()).isEqualTo("v1");
      assertThat(client.newCall(get).execute().body().string()).isEqualTo("v2");
    }
  }

  @BothClients
  void aWriteMarksOnlyItsOwnUsersAnswers(Rig rig) throws Exception {
    start(rig, b -> b.trustUserHeader());
    countFresh(rig);
    rig.get("/a", "Layover-User", "ann");
    rig.get("/a", "Layover-User", "bob");
    rig.send("PUT", "/a", "{}", "Layover-User", "ann");
    assertThat(text(rig, "/a", "Layover-User", "bob")).isEqualTo("v2");
    assertThat(text(rig, "/a", "Layover-User", "ann")).isEqualTo("v3");
  }

  @BothClients
  void whoeverIsSigningInDoesNotShareAnswersWithTheNext(Rig rig) throws Exception {
    start(rig, b -> b.currentUser(() -> null));
    countFresh(rig);
    rig.get("/me", "Authorization", "ann's");
    assertThat(text(rig, "/me", "Authorization", "bob's")).isEqualTo("v2");
  }

  @BothClients
  void aCallThatSpansAChangeOfUserIsNotStoredEvenWithAProvider(Rig rig) throws Exception {
    AtomicReference<String> user = new AtomicReference<>("ann");
    start(
        rig,
        b ->
            b.currentUser(user::get)
                .credentials(rig.api().origin(), name -> Headers.of("Authorization", name)));
    rig.api()
        .answer(
            r -> {
              user.set("bob");
              return ok("bob's");
            });
    rig.get("/a");
    assertThat(rig.layover().cache().list("/a", 1)).isEmpty();
  }
}
