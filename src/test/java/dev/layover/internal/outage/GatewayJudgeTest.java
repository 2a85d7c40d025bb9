package dev.layover.internal.outage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.outage.OutageJudge.Sender;
import dev.layover.spi.ResponseHead;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GatewayJudgeTest {
  @ParameterizedTest
  @CsvSource({
    // The write's answer, the probe before it, the probe after it.
    "404,       passes,         passes,                   API",
    "404,       passes,         404,                      GATEWAY",
    "404 other, passes,         404,                      GATEWAY",
    "400,       passes,         404,                      API",
    "405 page,  passes,         404 page,                 GATEWAY",
    "405,       passes,         404,                      GATEWAY",
    "501,       passes,         403,                      GATEWAY",
    "405,       passes,         passes,                   API",
    "405,       passes,         503,                      API",
    "405,       none,           404 unproven,             API",
    "302,       passes,         200 page,                 GATEWAY",
    "200,       passes,         200 page,                 API",
    "404,       passes,         404 elsewhere,            GATEWAY",
    "404,       404,            passes,                   UNKNOWN",
    "404,       passes,         silent,                   UNKNOWN",
    "302,       passes,         silent,                   UNKNOWN",
    "404,       silent,         passes,                   UNKNOWN",
    "422,       silent,         passes,                   API",
    "409,       passes,         409,                      GATEWAY",
    "404,       passes,         silent elsewhere,         API",
    "404,       404!,           404!,                     UNKNOWN",
    "404,       404!!,          404!!,                    API",
    "404,       none,           404 unproven,             UNKNOWN",
    "404 other, none,           404 unproven,             API",
    "404,       none,           404 unproven elsewhere,   API",
    "404,       404 unproven,   404 unproven!,            API",
    "502,       passes,         passes,                   API",
    "502,       passes,         503,                      GATEWAY",
    "504,       passes,         silent,                   GATEWAY",
    "502,       none,           502 unproven,             GATEWAY",
    "502,       none,           404 unproven,             API",
    "502,       none,           500 unproven,             UNKNOWN",
    "502,       none,           503 unproven!,            API"
  })
  void whoAnswered(String answer, String before, String after, Sender sender) {
    assertThat(
            GatewayJudge.ofAnswer(
                Shorthand.answer(answer), Shorthand.probe(before), Shorthand.probe(after)))
        .isEqualTo(sender);
  }

  @ParameterizedTest
  @CsvSource({
    "200, passes,        SUCCESS",
    "200, 502,           SUCCESS",
    "404, passes,        API",
    "422, 404,           API",
    "404, 404,           NOTHING",
    "404, refused,       NOTHING",
    "404, 404 unproven!, API",
    "502, passes,        LINK",
    "502, refused,       NOTHING",
    "429, passes,        LINK"
  })
  void whatAnAnswerShowsOfItsOrigin(int status, String probe, GatewayJudge.Showing showing) {
    ResponseHead head = new ResponseHead(status, Headers.of(), null, Headers::of);

    assertThat(
            GatewayJudge.ofTraffic(
                Request.of("GET", "https://a.test/"), head, Shorthand.probe(probe)))
        .isEqualTo(showing);
  }

  @ParameterizedTest
  @CsvSource({
    "POST,   Content-Type: application/json,                         200, true",
    "POST,   Content-Type: application/json,                         201, false",
    "POST,   Content-Type: application/x-protobuf,                   200, true",
    "POST,   Content-Type: application/json & Accept: text/html,     200, false",
    "POST,   Content-Type: application/x-www-form-urlencoded,        200, false",
    "POST,   Content-Type: multipart/form-data & Accept: text/json,  200, true",
    "DELETE, ,                                                       200, true",
    "GET,    ,                                                       200, false",
    "GET,    Accept: application/json,                               200, true"
  })
  void maintenancePages(String method, String headers, int status, boolean maintenance) {
    Request request = Request.of(method, "https://a.test/").withHeaders(Shorthand.headers(headers));
    ResponseHead head = new ResponseHead(status, Headers.of(), null, Headers::of);

    assertThat(GatewayJudge.isMaintenancePage(request, head, true)).isEqualTo(maintenance);
  }

  @ParameterizedTest
  @CsvSource({
    "passes, API",
    "refused, API",
    "404 page, API",
    "500, API",
    "502, GATEWAY",
    "silent, GATEWAY",
    "200 page, GATEWAY",
    "503 unproven, UNKNOWN",
    "503 unproven!, API",
    "502 elsewhere, API"
  })
  void whatAWriteWithOneTryWouldMeet(String probe, Sender sender) {
    assertThat(GatewayJudge.ofWayAhead(Shorthand.probe(probe))).isEqualTo(sender);
  }

  @Test
  void answersAreAlikeDespiteIdsTimesAndEchoes() throws IOException {
    AnswerSketch probe = sketch("GET", "/health", "Cannot GET /health at 10:02, request 7f3a");

    assertThat(sketch("POST", "/orders/new", "Cannot POST /orders/new at 10:03, request c41b"))
        .isEqualTo(probe);
    assertThat(sketch("POST", "/orders", "No such customer")).isNotEqualTo(probe);
  }

  private static AnswerSketch sketch(String method, String path, String body) throws IOException {
    return AnswerSketch.of(
        Request.of(method, "https://a.test" + path), 404, Headers.of(), Body.of(body));
  }

  @ParameterizedTest
  @CsvSource({
    "404,      passes, UNKNOWN",
    "404,      none,   API",
    "422,      passes, API",
    "409 page, passes, UNKNOWN",
    "409,      409,    UNKNOWN"
  })
  void anAnswerThatNoProbeCouldFollow(String answer, String probe, Sender sender) {
    assertThat(GatewayJudge.ofUnprobed(Shorthand.answer(answer), Shorthand.probe(probe)))
        .isEqualTo(sender);
  }
}
