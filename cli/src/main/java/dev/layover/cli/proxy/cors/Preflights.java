package dev.layover.cli.proxy.cors;

import static java.util.Objects.requireNonNull;

import dev.layover.cli.input.HttpTokens;
import dev.layover.cli.proxy.forward.Forwarder;
import dev.layover.cli.proxy.server.ProxyRefusal;
import dev.layover.cli.proxy.server.ProxyRequest;
import dev.layover.cli.proxy.server.ProxyResponse;
import dev.layover.connectivity.Connectivity;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import okhttp3.Headers;
import org.slf4j.LoggerFactory;

/** Answers a browser's preflights: as the upstream does, or else as it last did. */
public final class Preflights {
  private static final Duration PATIENCE = Duration.ofSeconds(3);
  private static final Duration PATIENCE_OFFLINE = Duration.ofMillis(250);
  private static final Set<Integer> OF_A_GATEWAY = Set.of(502, 503, 504, 511);

  private final CorsMemory memory;
  private final Forwarder forwarder;
  private final Connectivity connectivity;

  public Preflights(CorsMemory memory, Forwarder forwarder, Connectivity connectivity) {
    this.memory = memory;
    this.forwarder = forwarder;
    this.connectivity = connectivity;
  }

  public static boolean isOne(ProxyRequest request) {
    return request.method().equals("OPTIONS")
        && Sharing.originOf(request) != null
        && HttpTokens.isToken(
            Objects.requireNonNullElse(request.headers().get(Preflight.METHOD), ""));
  }

  /**
   * Answers one for an endpoint of the proxy's own, which any page that the upstream lets in may
   * read.
   */
  public ProxyResponse answerForProxy(ProxyRequest request) {
    String origin = requireNonNull(Sharing.originOf(request));
    Headers access = memory.of(origin).widest().statedIn(Headers.of(), origin).build();
    return ProxyResponse.withoutBody(
        204,
        Sharing.adding(
            access, Ruling.ALLOW_HEADERS, NameList.in(request.headers(), Preflight.HEADERS)));
  }

  /** Answers one that comes without the proxy's secret, passing on nothing but CORS either way. */
  public ProxyResponse answerStranger(ProxyRequest request) throws ProxyRefusal {
    ProxyResponse answer = answer(bare(request, Preflight.in(request.headers())));
    discard(answer);
    Headers.Builder kept = new Headers.Builder();
    for (String name : answer.headers().names()) {
      if (name.matches("(?i)access-control-.*|vary")) {
        answer.headers().values(name).forEach(value -> kept.addUnsafeNonAscii(name, value));
      }
    }
    return ProxyResponse.withoutBody(answer.status(), kept.build());
  }

  /** Returns a preflight for the target of {@code request}, with none of its other headers. */
  static ProxyRequest bare(ProxyRequest request, Preflight asked) {
    Headers.Builder headers = new Headers.Builder();
    for (String name : List.of("Host", "Origin", "X-Forwarded-Host", "X-Forwarded-Proto")) {
      request.headers().values(name).forEach(value -> headers.addUnsafeNonAscii(name, value));
    }
    return request.asOptions(
        Sharing.adding(asked.askedIn(headers.build()), Preflight.HEADERS, asked.ownHeaders()));
  }

  public ProxyResponse answer(ProxyRequest request) throws ProxyRefusal {
    String origin = requireNonNull(Sharing.originOf(request));
    List<String> path = Ruling.digestsOf(request.path());
    Preflight asked = Preflight.in(request.headers());
    Optional<Headers> remembered = memory.of(origin).grant(origin, path, asked);
    ProxyResponse answer;
    try {
      answer =
          forwarder.answerWithin(
              remembered.isEmpty()
                  ? Duration.ZERO
                  : connectivity.isOnline() ? PATIENCE : PATIENCE_OFFLINE,
              asked.ownHeaders().isEmpty()
                  ? request
                  : request.withHeaders(asked.askedIn(request.headers())));
    } catch (ProxyRefusal refusal) {
      if (!refusal.isOutage()) {
        throw refusal;
      }
      return remembered.map(grant -> granted(grant, asked)).orElseGet(Preflights::unknown);
    }

    Ruling.Access access =
        answer.status() / 100 == 2
            ? Ruling.Access.of(origin, answer.headers())
            : Ruling.Access.REFUSED;
    boolean outage = !access.allows() && isOutage(answer);
    // Such a server serves simple requests, and would never have seen this one.
    boolean needless = asked.isOnlyForLayover() && !access.allows();
    if ((outage || needless) && remembered.isPresent()) {
      discard(answer);
      return granted(remembered.get(), asked);
    }
    if (access.allows() || (!outage && !needless && isRefusal(answer))) {
      memory.learn(origin, Ruling.ofPreflight(path, access, asked, answer.headers()), asked);
    }
    return access.allows()
        ? answer.withHeaders(
            Sharing.adding(answer.headers(), Ruling.ALLOW_HEADERS, asked.ownHeaders()))
        : answer;
  }

  private boolean isOutage(ProxyResponse answer) {
    boolean mayBePortal = answer.status() / 100 == 3 || Sharing.isWebPage(answer);
    return OF_A_GATEWAY.contains(answer.status()) || (mayBePortal && !connectivity.isOnline());
  }

  private static boolean isRefusal(ProxyResponse answer) {
    return switch (answer.status()) {
      case 400, 401, 403, 404, 405, 501 -> true;
      default -> answer.status() / 100 == 2 && !Sharing.isWebPage(answer);
    };
  }

  private static ProxyResponse granted(Headers grant, Preflight asked) {
    return ProxyResponse.withoutBody(
        204, Sharing.adding(grant, Ruling.ALLOW_HEADERS, asked.ownHeaders()));
  }

  private static ProxyResponse unknown() {
    return new ProxyRefusal(
            504,
            "offline",
            "The upstream gave no answer, and has not allowed this origin such a request before")
        .toAnswer();
  }

  static void discard(ProxyResponse answer) {
    try {
      answer.close();
    } catch (IOException e) {
      LoggerFactory.getLogger(Preflights.class).debug("An unwanted answer did not close", e);
    }
  }
}
