package dev.layover.reads;

import static dev.layover.reads.Reading.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Response;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import java.io.IOException;
import java.net.ConnectException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import okhttp3.mockwebserver.MockResponse;

/** A 206 serves the ranges inside it, and is completed by asking for the rest. */
class PartialAnswersTest {
  private static final String TEN = "0123456789";

  /** Serves ranges of a body under an ETag, unless that is empty. */
  private static void serveRanges(Rig rig, String body, String tag, boolean heedsIfRange) {
    rig.api()
        .answer(
            request -> {
              MockResponse response = ok(body, "Cache-Control", "max-age=60");
              if (!tag.isEmpty()) {
                response.setHeader("ETag", tag);
              }
              if (!tag.isEmpty() && header(request, "If-None-Match").equals(tag)) {
                return response.setResponseCode(304).setBody("");
              }
              Matcher range =
                  Pattern.compile("bytes=(\\d+)-(\\d*)").matcher(header(request, "Range"));
              if (!range.matches()
                  || (heedsIfRange
                      && !request.headers().first("If-Range").orElse(tag).equals(tag))) {
                return response;
              }
              int first = Integer.parseInt(range.group(1));
              int last =
                  range.group(2).isEmpty() ? body.length() - 1 : Integer.parseInt(range.group(2));
              return response
                  .setResponseCode(206)
                  .setHeader("Content-Range", "bytes " + first + "-" + last + "/" + body.length())
                  .setBody(body.substring(first, last + 1));
            });
  }

  private static void serveRanges(Rig rig, String body) {
    serveRanges(rig, body, "\"" + body.hashCode() + "\"", true);
  }

  private static String range(Rig rig, String range) throws IOException {
    Response response = rig.get("/a", "Range", "bytes=" + range);
    assertThat(response.status()).isEqualTo(206);
    assertThat(header(response, "Content-Length")).isEqualTo("" + response.body().length());
    return header(response, "Content-Range") + " " + response.body().text();
  }

  @BothClients
  void aPartServesTheRangesInsideIt(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    serveRanges(rig, TEN);
    range(rig, "4-");
    range(rig, "0-1");
    rig.restart();

    assertThat(range(rig, "6-8")).isEqualTo("bytes 6-8/10 678");
    assertThat(range(rig, "6-")).isEqualTo("bytes 6-9/10 6789");
    assertThat(range(rig, "-1")).isEqualTo("bytes 9-9/10 9");
    assertThat(range(rig, "8-99")).isEqualTo("bytes 8-9/10 89");
    assertThat(range(rig, "1-1")).isEqualTo("bytes 1-1/10 1");
    assertThat(requests(rig)).isEqualTo(2);
    assertThat(range(rig, "3-5")).isEqualTo("bytes 3-5/10 345");
    assertThat(requests(rig)).isEqualTo(3);

    clock.advance(HOUR);
    assertThat(status(rig.get("/a", "Range", "bytes=7-7"))).contains("fwd-status=304");
    assertThat(range(rig, "4-")).isEqualTo("bytes 4-9/10 456789");
    assertThat(requests(rig)).isEqualTo(4);
  }

  @BothClients
  void aPartOfANewVersionEndsThoseOfTheOld(Rig rig) throws Exception {
    start(rig);
    serveRanges(rig, TEN);
    range(rig, "0-3");
    serveRanges(rig, "abcdefghij");
    range(rig, "6-9");

    assertThat(range(rig, "1-2")).isEqualTo("bytes 1-2/10 bc");
  }

  @BothClients
  void manyPartsAreAllKept(Rig rig) throws Exception {
    start(rig);
    serveRanges(rig, letters(100, 1));
    for (int i = 0; i < 2 * 20; i++) {
      range(rig, i % 20 + "-" + i % 20);
    }
    assertThat(requests(rig)).isEqualTo(20);
  }

  @BothClients
  void aPartThatIsAllOfItIsAWholeAnswer(Rig rig) throws Exception {
    start(rig);
    serveRanges(rig, TEN);
    range(rig, "0-");

    Response whole = rig.get("/a");
    assertThat(whole.status() + header(whole, "Content-Range") + " " + whole.body().text())
        .isEqualTo("200 " + TEN);
    assertThat(requests(rig)).isEqualTo(1);
  }

  @EveryWire
  void aPartIsCompletedByAskingForTheRest(Rig rig) throws Exception {
    start(rig);
    String large = letters(300_000, 3);
    for (List<String> row :
        List.of(
            List.of(TEN, "0-4", "5-"),
            List.of(TEN, "7-", "0-6"),
            List.of(large, "0-99999", "100000-"))) {
      rig.layover().cache().clear();
      serveRanges(rig, row.get(0));
      range(rig, row.get(1));

      Response whole = rig.get("/a");
      assertThat(header(lastRequest(rig), "Range")).isEqualTo("bytes=" + row.get(2));
      assertThat(header(lastRequest(rig), "If-Range")).isEqualTo(header(whole, "ETag"));
      assertThat(whole.status()).isEqualTo(200);
      assertThat(header(whole, "Content-Range")).isEmpty();
      assertThat(header(whole, "Content-Length")).isEqualTo("" + row.get(0).length());
      assertThat(whole.body().text()).isEqualTo(row.get(0));
      Response again = rig.get("/a");
      assertThat(status(again)).contains("hit");
      assertThat(again.body().text()).isEqualTo(row.get(0));
    }
  }

  @BothClients
  void partsThatMayBeOfTwoVersionsAreNeverJoined(Rig rig) throws Exception {
    start(rig);
    for (List<String> tags :
        List.of(
            List.of("\"1\"", "\"2\""),
            List.of("\"1\"", ""),
            List.of("W/\"1\"", "W/\"1\""),
            List.of("", ""))) {
      for (boolean heedsIfRange : List.of(true, false)) {
        rig.layover().cache().clear();
        serveRanges(rig, TEN, tags.get(0), heedsIfRange);
        range(rig, "0-4");
        serveRanges(rig, "abcdefghij", tags.get(1), heedsIfRange);

        Response whole = rig.get("/a");
        assertThat(whole.status() + whole.body().text()).as("%s", tags).isEqualTo("200abcdefghij");
      }
    }
  }

  @BothClients
  void aRefusedRangeIsNotTheCallersAndAPartIsNoWholeOffline(Rig rig) throws Exception {
    start(rig);
    serveRanges(rig, TEN);
    range(rig, "0-4");
    offline(rig, true);
    assertThatThrownBy(() -> rig.get("/a")).isInstanceOf(ConnectException.class);
    assertThat(range(rig, "1-2")).isEqualTo("bytes 1-2/10 12");

    offline(rig, false);
    rig.api().answer(request -> request.headers().has("Range") ? answer(416, "") : ok("ab"));
    assertThat(text(rig, "/a")).isEqualTo("ab");
  }
}
