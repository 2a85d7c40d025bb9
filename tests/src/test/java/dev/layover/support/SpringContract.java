package dev.layover.support;

import static dev.layover.support.Wire.SPRING_APACHE;
import static dev.layover.support.Wire.SPRING_H2;
import static dev.layover.support.Wire.SPRING_JDK;
import static dev.layover.support.Wire.SPRING_JETTY;
import static dev.layover.support.Wire.SPRING_REACTOR;
import static dev.layover.support.Wire.SPRING_SIMPLE;
import static java.util.Map.entry;

import java.lang.reflect.Method;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Which of the tests for both clients also run on Spring's. A few always do. With {@code
 * -Dwires=spring}, or a list such as {@code SPRING_JETTY,SPRING_SIMPLE}, all do, and on no other.
 */
final class SpringContract {
  private static final String CHOSEN = System.getProperty("wires", "");
  private static final List<Wire> ALL = Stream.of(Wire.values()).filter(Wire::isSpring).toList();
  private static final List<Wire> INTERCEPTED = ALL.stream().filter(Wire::hasInterceptor).toList();
  private static final Map<String, List<Wire>> ALWAYS =
      Map.of(
          "RoundTripTest", ALL,
          "InvisibleTest", List.of(SPRING_JDK),
          "FailuresTest", List.of(SPRING_APACHE));

  /** The tests that cannot apply, and to which wires. */
  private static final Map<String, List<Wire>> EXCEPT =
      Map.ofEntries(
          // Spring holds the body in memory for a client that has an interceptor.
          entry("anUploadStreamsRatherThanBeingReadAhead", INTERCEPTED),
          entry("aBodyLongerThanItSaysIsNotQueued", INTERCEPTED),
          // No other adapter's client has that interceptor.
          entry("aWriteStoredByOneAdapterIsReplayedByTheOther", INTERCEPTED),
          // Without Layover too, these follow no redirect of a write with a body.
          entry("aClientThatSendsAgainSendsTheRecording", List.of(SPRING_JETTY, SPRING_SIMPLE)),
          // With or without Layover, the JDK's client hides a redirect that then failed, and
          // HttpURLConnection follows none of a write. Jetty's fails if a 303 comes before Spring
          // has closed the body, and Reactor's gets no answer from the test's server after a 303.
          // SpringFailuresTest has their like.
          entry(
              "aRefusalAfterARedirectIsNoProofThatNothingArrived",
              List.of(SPRING_JDK, SPRING_H2, SPRING_JETTY, SPRING_SIMPLE)),
          entry(
              "aWriteIsNotSentAgainBecauseItsRedirectFailed",
              List.of(SPRING_JDK, SPRING_H2, SPRING_REACTOR, SPRING_SIMPLE)),
          entry("anAtMostOnceWriteThatWasRedirectedIsNotQueued", List.of(SPRING_JETTY)),
          // HttpURLConnection has no QUERY. The rig skips a test as soon as it makes a PATCH.
          entry("whatIsBypassedOrSafeIsNeverQueued", List.of(SPRING_SIMPLE)),
          entry("declaredReadsAreCachedByBodyRefreshedAndNeverQueued", List.of(SPRING_SIMPLE)),
          // These do not show that a handshake was going on, so the write may have arrived.
          entry(
              "aHandshakeThatStallsSentNothing", List.of(SPRING_JDK, SPRING_JETTY, SPRING_REACTOR)),
          entry("aHandshakeThatBreaksSentNothing", List.of(SPRING_JETTY)),
          // These name another client's classes. SpringFailuresTest has their like.
          entry("aRefusedWriteWasNeverSent", List.of(SPRING_APACHE, SPRING_REACTOR)),
          entry(
              "aPostThatTimesOutWhileTheProbePassesThrows", List.of(SPRING_JETTY, SPRING_REACTOR)),
          entry("aCancelledCallIsNotQueued", ALL),
          // These read a body through another client's API. SpringClientsTest has their like.
          entry("aBodyThatIsAbandonedOrBreaksOffIsNotCached", ALL),
          entry("aParserThatStopsAtTheLastBraceStillFillsTheCache", ALL),
          entry("eventsAndOtherBodiesArriveAsTheyAreSent", ALL));

  private SpringContract() {}

  static Stream<Wire> wiresFor(Method test, List<Wire> own) {
    boolean contract = own.containsAll(List.of(Wire.OKHTTP, Wire.JDK));
    List<Wire> excepted = EXCEPT.getOrDefault(test.getName(), List.of());
    Stream<Wire> added =
        (CHOSEN.isEmpty()
                ? ALWAYS.getOrDefault(test.getDeclaringClass().getSimpleName(), List.of())
                : ALL)
            .stream()
                .filter(wire -> contract && !excepted.contains(wire))
                .filter(wire -> !wire.isHttp2() || own.contains(Wire.JDK_H2));
    return Stream.concat(own.stream(), added).distinct().filter(SpringContract::isChosen);
  }

  static boolean choosesWires() {
    return !CHOSEN.isEmpty();
  }

  private static boolean isChosen(Wire wire) {
    return CHOSEN.isEmpty()
        || (CHOSEN.equals("spring") && wire.isSpring())
        || List.of(CHOSEN.split(",", -1)).contains(wire.name());
  }
}
