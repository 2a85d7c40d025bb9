package dev.layover.reads;

import static dev.layover.reads.Reading.*;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.cache.CacheEntry;
import dev.layover.cache.Download;
import dev.layover.cache.OfflineSet;
import dev.layover.http.Response;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.ConnectException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.GZIPOutputStream;
import okio.Buffer;
import org.junit.jupiter.api.Test;

/** Which reads count as the same, though their query or headers differ. */
class SameReadTest {
  private static final String[] FRESH = {"Cache-Control", "max-age=3600"};

  @BothClients
  void ignoredParametersAndOrderMakeNoDifference(Rig rig) throws Exception {
    start(
        rig,
        b -> b.route("/**", r -> r.ignoreQuery("_dc")).route("/a", r -> r.ignoreQuery("X-Amz-*")));
    countFresh(rig);
    assertThat(text(rig, "/a?x=1&_dc=1000&y=2&X-Amz-Date=1")).isEqualTo("v1");
    assertThat(lastRequest(rig).query()).isEqualTo("x=1&_dc=1000&y=2&X-Amz-Date=1");
    rig.restart();

    assertThat(text(rig, "/a?y=2&x=1&%5Fdc=2000&X-Amz-Signature=s")).isEqualTo("v1");
    assertThat(text(rig, "/a?y=2&x=1")).isEqualTo("v1");
    assertThat(text(rig, "/a?y=3&x=1") + text(rig, "/a?y=2&x=1&_dcx=1")).isEqualTo("v2v3");
    assertThat(text(rig, "/a?by=name&by=age") + text(rig, "/a?by=age&by=name")).isEqualTo("v4v5");
    assertThat(text(rig, "/a?_dc=1") + text(rig, "/a")).isEqualTo("v6v6");
    assertThat(text(rig, "/a", "Authorization", "other")).isEqualTo("v7");

    rig.layover().cache().invalidateUrl(rig.api().url("/a?_dc=9&y=2&x=1"));
    assertThat(text(rig, "/a?x=1&y=2")).isEqualTo("v8");
  }

  @BothClients
  void aDownloadServesItsUrlUnderANewSignature(Rig rig) throws Exception {
    startInRealTime(rig, b -> b.route("/map", r -> r.ignoreQuery("sig")));
    count(rig);
    String signed = rig.api().url("/map?sig=old&z=1");
    OfflineSet set = rig.layover().cache().offlineSet();
    set.add(signed);
    until(() -> set.get(signed).orElseThrow().state() == Download.State.DONE);
    assertThat(lastRequest(rig).url()).isEqualTo(signed);
    offline(rig, true);

    assertThat(text(rig, "/map?z=1&sig=new")).isEqualTo("v1");
    set.remove(signed);
    assertThatThrownBy(() -> rig.get("/map?z=1&sig=new")).isInstanceOf(ConnectException.class);
  }

  @BothClients
  void ignoredVaryFieldsMakeNoDifference(Rig rig) throws Exception {
    start(rig);
    count(rig, "Cache-Control", "max-age=3600", "Vary", "User-Agent, Colour");
    rig.get("/a", "User-Agent", "app/1");
    start(rig, b -> b.route("/**", r -> r.ignoreVary("user-AGENT", "*")));

    assertThat(text(rig, "/a", "User-Agent", "app/2")).isEqualTo("v1");
    assertThat(text(rig, "/a", "User-Agent", "app/2", "Colour", "red")).isEqualTo("v2");
    count(rig, "Cache-Control", "max-age=3600", "Vary", "*");
    assertThat(text(rig, "/any") + text(rig, "/any")).isEqualTo("v1v1");

    start(rig);
    assertThat(text(rig, "/any")).isEqualTo("v2");
  }

  @BothClients
  void usersStayApartWhateverIsIgnored(Rig rig) throws Exception {
    AtomicReference<String> user = new AtomicReference<>("");
    start(
        rig,
        b ->
            b.currentUser(user::get)
                .route("/**", r -> r.ignoreVary("*", "Authorization", "Cookie")));
    for (String vary : List.of("*", "Authorization")) {
      count(rig, "Cache-Control", "max-age=3600", "Vary", vary);
      String path = "/" + vary.length();
      StringBuilder seen = new StringBuilder();
      for (String who : List.of(":a", ":b", "ann:a", "bob:a", "bob:b", "ann:a")) {
        user.set(who.substring(0, who.indexOf(':')));
        seen.append(text(rig, path, "Authorization", who.substring(who.indexOf(':') + 1)));
      }
      assertThat(seen).hasToString("v1v2v3v4v5v3");
    }
  }

  @BothClients
  void onlySessionCookiesSayWhoIsCalling(Rig rig) throws Exception {
    start(rig, b -> b.sessionCookies("sid"));
    count(rig, "Cache-Control", "max-age=3600", "Vary", "Cookie");

    assertThat(text(rig, "/a", "Cookie", "_ga=1; sid=ann", "X-CSRF-Token", "1")).isEqualTo("v1");
    assertThat(text(rig, "/a", "Cookie", "sid=ann;_ga=2; new=1", "X-CSRF-Token", "2"))
        .isEqualTo("v1");
    assertThat(text(rig, "/a", "Cookie", "_ga=1; sid=bob")).isEqualTo("v2");
    assertThat(text(rig, "/a", "Cookie", "_ga=1; xsid=ann")).isEqualTo("v3");
    assertThat(text(rig, "/a", "Cookie", "_ga=1; xsid=bob")).isEqualTo("v4");
    assertThat(text(rig, "/a", "Cookie", "sid=ann", "Authorization", "bob")).isEqualTo("v5");
  }

  private static byte[] coded(String coding, String text) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out =
        coding.equals("gzip")
            ? new GZIPOutputStream(bytes)
            : new DeflaterOutputStream(bytes, new Deflater(6, coding.equals("raw")))) {
      out.write(text.getBytes(UTF_8));
    }
    return bytes.toByteArray();
  }

  private static void answerCoded(Rig rig, String coding, byte[] body) {
    rig.api()
        .answer(
            request ->
                ok("", FRESH)
                    .setHeader("Content-Encoding", coding)
                    .setBody(new Buffer().write(body)));
  }

  @BothClients
  void aCodedAnswerServesEveryCallerInACodingThatItAccepts(Rig rig) throws Exception {
    start(rig);
    String text = letters(200_000, 1);
    for (String kind : List.of("gzip", "deflate", "raw")) {
      String coding = kind.equals("raw") ? "deflate" : kind;
      String path = "/" + kind;
      answerCoded(rig, coding, coded(kind, text));
      rig.get(path, "Accept-Encoding", "gzip, deflate");

      for (String accepted : List.of("br, " + coding + ";q=0.5", "*")) {
        Response same = rig.get(path, "Accept-Encoding", accepted);
        assertThat(header(same, "Content-Encoding")).isEqualTo(coding);
        assertThat(same.body().bytes()).isEqualTo(coded(kind, text));
      }
      for (Response plain :
          List.of(
              rig.get(path),
              rig.get(path, "Accept-Encoding", "br"),
              rig.get(path, "Accept-Encoding", "*, " + coding + "; q=0"))) {
        assertThat(header(plain, "Content-Encoding") + header(plain, "Content-Length")).isEmpty();
        assertThat(plain.body().text()).isEqualTo(text);
      }
    }
    assertThat(requests(rig)).isEqualTo(3);
  }

  @BothClients
  void aCodingThatCannotBeUndoneIsAMissForThoseWhoDoNotAcceptIt(Rig rig) throws Exception {
    start(rig, b -> b.route("/**", r -> r.ignoreVary("Accept-Encoding")));
    answerCoded(rig, "br", new byte[] {1, 2});
    rig.get("/br", "Accept-Encoding", "br");
    answerCoded(rig, "gzip", new byte[] {1, 2});
    rig.get("/damaged", "Accept-Encoding", "gzip");
    answerCoded(rig, "gzip", coded("gzip", "zipped"));
    rig.get("/range", "Accept-Encoding", "gzip");
    count(rig, "Cache-Control", "max-age=3600", "Vary", "Accept-Encoding");

    assertThat(text(rig, "/br", "Accept-Encoding", "gzip")).isEqualTo("v1");
    assertThat(text(rig, "/damaged")).isEqualTo("v2");
    assertThat(text(rig, "/range", "Range", "bytes=0-1")).isEqualTo("v3");
    assertThat(text(rig, "/br", "Accept-Encoding", "deflate")).isEqualTo("v1");
    assertThat(text(rig, "/br", "Accept-Encoding", "gzip, identity;q=0")).isEqualTo("v4");
  }

  @BothClients
  void aWriteMakesItsPathStaleUnderAnyQuery(Rig rig) throws Exception {
    start(rig);
    countFresh(rig);
    assertThat(
            text(rig, "/items?page=1")
                + text(rig, "/items")
                + text(rig, "/items/7?x")
                + text(rig, "/items2?page=1"))
        .isEqualTo("v1v2v3v4");

    rig.send("POST", "/items?notify=1", "{}");
    rig.restart();
    assertThat(
            text(rig, "/items?page=1")
                + text(rig, "/items")
                + text(rig, "/items/7?x")
                + text(rig, "/items2?page=1"))
        .isEqualTo("v5v6v3v4");

    offline(rig, true);
    Rig.id(rig.send("POST", "/items", "{}"));
    assertThat(rig.layover().cache().list("/items", 9)).hasSize(2).noneMatch(CacheEntry::isFresh);
  }

  @Test
  void badNamesAreRefusedAtOnce() {
    Layover.Builder builder = Layover.builder(Path.of("unused"));
    assertThatThrownBy(() -> builder.route("/a", r -> r.ignoreQuery("?_dc=1")))
        .hasMessageContaining("ignoreQuery");
    assertThatThrownBy(() -> builder.route("/a", r -> r.ignoreVary()))
        .hasMessageContaining("ignoreVary");
    assertThatThrownBy(() -> builder.route("/a", r -> r.ignoreVary("A, B")))
        .hasMessageContaining("ignoreVary");
    assertThatThrownBy(() -> builder.route("/a", r -> r.staleIfError(MINUTE.negated())))
        .hasMessageContaining("staleIfError");
    assertThatThrownBy(() -> builder.sessionCookies("sid=secret"))
        .hasMessageContaining("sessionCookies")
        .hasMessageNotContaining("secret");
  }
}
