package dev.layover.internal.connectivity;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.client.Clients;
import dev.layover.internal.client.Principal;
import dev.layover.internal.config.Settings;
import dev.layover.internal.http.Urls;
import dev.layover.internal.outage.AnswerSketch;
import dev.layover.internal.outage.OutageJudge;
import dev.layover.internal.outage.ProbeFinding;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;

/** One request to the health URL, and what its answer means. */
final class HealthCheck {
  private static final int MAX_BODY_BYTES = 64 * 1024;
  private static final int MAX_REDIRECTS = 5;

  private final Request health;
  private final Settings settings;
  private final Clients clients;
  private volatile boolean knownNotAPage;
  private volatile boolean warnedOfSetUp;

  HealthCheck(Request health, Settings settings, Clients clients) {
    this.health = health.withHeader("Cache-Control", "no-cache, no-store");
    this.settings = settings;
    this.clients = clients;
  }

  /** Returns nothing if the check was cut short, or could not be made at all. */
  Optional<ProbeFinding> run() throws IOException {
    AtomicReference<Transmission> sent = new AtomicReference<>(Transmission.UNWATCHED);
    try {
      ProbeFinding finding = ask(sent::set);
      return Optional.of(
          finding.status() == 407
              ? ProbeFinding.failed(
                  OutageJudge.describe(407, requireNonNull(sent.get())), ProbeFinding.Reach.UNKNOWN)
              : finding);
    } catch (SendFailure failure) {
      if (failure.kind() == SendFailure.Kind.SETUP && !warnedOfSetUp) {
        warnedOfSetUp = true;
        LoggerFactory.getLogger(HealthCheck.class)
            .warn("The client is set up so that it cannot ask the health URL", failure.original());
      }
      String why = OutageJudge.describe(failure, requireNonNull(sent.get()));
      return OutageJudge.ofHealthFailure(failure, "The probe failed: " + why);
    }
  }

  private ProbeFinding ask(Consumer<Transmission> onSending) throws IOException {
    Request request = health;
    for (int hop = 0; hop <= MAX_REDIRECTS; hop++) {
      var outgoing =
          new Transport.Outgoing(
              request, Headers.of(), Transport.Purpose.PROBE, settings.probeTimeout, false, "");
      try (Transport.Reply reply = clients.send(Principal.ANYONE, outgoing, onSending)) {
        ResponseHead head = reply.head();
        Response response =
            Response.of(
                head.status(), head.headers(), Body.of(reply.body().readNBytes(MAX_BODY_BYTES)));
        String location =
            head.status() / 100 == 3
                ? head.headers().first("Location").orElse(null)
                : head.redirectedTo();
        Request target = location == null ? request : Urls.resolve(request, location).orElse(null);
        if (target == null || !target.origin().equals(health.origin())) {
          return ProbeFinding.portal("redirects to another origin");
        }
        if (head.status() / 100 != 3 || location == null || passesUsersTest(response)) {
          return judge(request, response);
        }
        request = target;
      }
    }
    return ProbeFinding.failed("The health URL redirects in a loop", ProbeFinding.Reach.ANSWERED);
  }

  private boolean passesUsersTest(Response response) {
    return settings.healthTest != null && settings.healthTest.test(response);
  }

  private ProbeFinding judge(Request request, Response response) throws IOException {
    Boolean passes = settings.healthTest == null ? null : passesUsersTest(response);
    var answer = AnswerSketch.of(request, response.status(), response.headers(), response.body());
    boolean plainHttp = Urls.isPlainHttp(health.origin());
    ProbeFinding finding = OutageJudge.ofHealthAnswer(answer, plainHttp, passes, knownNotAPage);
    if (finding.passed()) {
      knownNotAPage = !answer.page();
    }
    return finding;
  }
}
