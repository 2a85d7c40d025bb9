package dev.layover.internal.outage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.connectivity.Probe;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.outage.OutageJudge.Sender;
import dev.layover.internal.outage.OutageJudge.Sign;
import dev.layover.internal.outage.OutageJudge.Timeout;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import java.io.IOException;
import java.util.Optional;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OutageJudgeTest {
  @ParameterizedTest
  @CsvSource({
    "POST, NOT_SENT,    OUTAGE,        OUTAGE",
    "POST, UNANSWERED,  OUTAGE,        OUTAGE",
    "GET,  UNANSWERED,  WORTH_A_PROBE, WORTH_A_PROBE",
    "GET,  TIMED_OUT,   WORTH_A_PROBE, WORTH_A_PROBE",
    "POST, PROXY,       OUTAGE,        OUTAGE",
    "POST, SETUP,       NONE,          NONE",
    "POST, CERTIFICATE, NONE,          OUTAGE",
    "POST, CANCELLED,   NONE,          NONE",
    "POST, LOCAL,       NONE,          NONE"
  })
  void failures(String method, SendFailure.Kind kind, Sign withCaller, Sign without) {
    SendFailure failure = new SendFailure(kind, new IOException());

    assertThat(OutageJudge.ofFailure(method, failure, true)).isEqualTo(withCaller);
    assertThat(OutageJudge.ofFailure(method, failure, false)).isEqualTo(without);
  }

  @ParameterizedTest
  @CsvSource({
    // Scheme, portal found, can probe, status, body or Location: live, replay.
    "http,  false, true,  201, {},                 API,     API",
    "http,  false, true,  200, <html>,             UNKNOWN, UNKNOWN",
    "http,  false, false, 200, <html>,             API,     API",
    "http,  false, true,  502, <html>,             API,     API",
    "https, false, true,  200, <html>,             API,     API",
    "http,  false, true,  302, http://portal.test, UNKNOWN, UNKNOWN",
    "http,  false, true,  303, /orders/7,          API,     UNKNOWN",
    "http,  true,  true,  201, {},                 UNKNOWN, PORTAL",
    "https, true,  true,  201, {},                 API,     API"
  })
  void answersToWrites(
      String scheme,
      boolean portalFound,
      boolean canProbe,
      int status,
      String text,
      Sender live,
      Sender replay)
      throws IOException {
    OriginEvidence origin = new OriginEvidence(scheme.equals("http"), portalFound, canProbe);
    Request write = Request.of("POST", scheme + "://api.test/orders");
    Headers headers =
        status / 100 == 3 ? Headers.of("Location", text) : Headers.of("Content-Type", "text/html");
    ResponseHead head = new ResponseHead(status, headers, null, Headers::of);

    assertThat(OutageJudge.ofLiveAnswer(write, head, Body.of(text), origin)).isEqualTo(live);
    assertThat(OutageJudge.ofReplayAnswer(head, Body.of(text), origin)).isEqualTo(replay);
  }

  @ParameterizedTest
  @CsvSource({
    // The probe's result, whether it rules out a portal: plain write, secure write, read, time-out.
    ",               false, UNKNOWN, API,    UNKNOWN, UNKNOWN",
    "ONLINE,         true,  API,     API,    API,     SLOW_SERVER",
    "OFFLINE,        true,  API,     API,    API,     DEAD_LINK",
    "OFFLINE,        false, PORTAL,  API,    UNKNOWN, DEAD_LINK",
    "CAPTIVE_PORTAL, false, PORTAL,  PORTAL, PORTAL,  DEAD_LINK"
  })
  void probes(
      Probe.Result result,
      boolean rulesOutPortal,
      Sender plain,
      Sender secure,
      Sender read,
      Timeout timeout) {
    AnswerSketch answer = rulesOutPortal ? AnswerSketch.of(500, Headers.of()) : null;
    Optional<ProbeFinding> probe =
        Optional.ofNullable(result)
            .map(found -> new ProbeFinding(found, "", ProbeFinding.Reach.ANSWERED, answer));

    assertThat(OutageJudge.afterProbe(probe, new OriginEvidence(true, false, true)))
        .isEqualTo(plain);
    assertThat(OutageJudge.afterProbe(probe, new OriginEvidence(false, false, true)))
        .isEqualTo(secure);
    assertThat(OutageJudge.ofReadAfterProbe(probe)).isEqualTo(read);
    assertThat(OutageJudge.ofTimeout(probe, ProbeEvidence.NONE)).isEqualTo(timeout);
  }
}
