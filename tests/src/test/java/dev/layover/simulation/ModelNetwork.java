package dev.layover.simulation;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.spi.SendFailure.Kind;
import dev.layover.support.ManualScheduler;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** The way to the {@link ModelServer}: a link that fails, and a gateway that may answer for it. */
final class ModelNetwork {
  private static final boolean TRACE = Boolean.getBoolean("trace");
  private static final int[] UNAVAILABLE = {502, 503, 504, 522, 200};
  private static final int[] LIKE_REFUSALS = {400, 403, 404, 405, 409, 410};

  /** No client can tell a gateway that is gone again before it can be asked a second time. */
  private static final long TIME_TO_ASK_AGAIN = Duration.ofSeconds(2).toNanos();

  private enum Link {
    UP,
    REFUSED,
    SILENT
  }

  private final ModelServer server;
  private final ManualScheduler time;
  private final Random random;
  private final boolean probed;
  private final Tally tally;
  private final List<Held> held = new ArrayList<>();

  private Link link = Link.UP;
  private long silentSince;

  /** The status that the gateway gives to everything, or 0 while it passes requests on. */
  private int gateway;

  private long gatewayAnsweredAt = -TIME_TO_ASK_AGAIN;

  private record Held(Trip trip, Runnable rest) {}

  /**
   * Makes a network. Unless it is {@code probed}, its gateway's answers never look like refusals.
   */
  ModelNetwork(
      ModelServer server, ManualScheduler time, Random random, boolean probed, Tally tally) {
    this.server = server;
    this.time = time;
    this.random = random;
    this.probed = probed;
    this.tally = tally;
  }

  /** Ends an outage, or begins one. */
  void disturb() {
    if (link != Link.UP || gateway != 0) {
      mend();
      return;
    }
    switch (random.nextInt(3)) {
      case 0 -> link = Link.REFUSED;
      case 1 -> {
        link = Link.SILENT;
        silentSince = time.nanoTime();
      }
      default -> {
        int[] statuses = probed && random.nextBoolean() ? LIKE_REFUSALS : UNAVAILABLE;
        gateway = statuses[random.nextInt(statuses.length)];
      }
    }
  }

  /** Ends any outage that can end now, and returns whether none is left. */
  boolean mend() {
    if (time.nanoTime() - gatewayAnsweredAt >= TIME_TO_ASK_AGAIN) {
      gateway = 0;
    }
    link = Link.UP;
    List<Held> waiting = List.copyOf(held);
    held.clear();
    for (Held one : waiting) {
      if (random.nextBoolean()) {
        pass(one.trip(), one.rest());
      } else {
        one.trip().fail(Kind.UNANSWERED);
      }
    }
    return gateway == 0;
  }

  /** Returns for how long nothing at all has got through. */
  Duration silence() {
    return Duration.ofNanos(link == Link.SILENT ? time.nanoTime() - silentSince : 0);
  }

  void send(Trip trip) {
    if (TRACE) {
      String sent = time.nanoTime() / 1_000_000 + " ms, link " + link + ", gateway " + gateway;
      var unused =
          trip.ended.thenRun(
              () ->
                  System.out.println(
                      time.nanoTime() / 1_000_000 + " ms: " + trip + ", sent at " + sent));
    }
    if (link == Link.REFUSED) {
      trip.fail(Kind.NOT_SENT);
      return;
    }
    // On a silent link, some requests find a pooled connection and others wait for a new one.
    trip.left = link == Link.UP || random.nextBoolean();
    pass(trip, () -> arrive(trip));
  }

  /** Carries a request or its answer over the link. */
  private void pass(Trip trip, Runnable rest) {
    Runnable atOtherEnd =
        () -> {
          if (link == Link.REFUSED) {
            trip.fail(Kind.UNANSWERED);
          } else if (link == Link.SILENT) {
            tally.add(Tally.Event.MET_SILENCE);
            held.add(new Held(trip, rest));
          } else if (!trip.isOver()) {
            rest.run();
          }
        };
    if (server.faulty && random.nextInt(5) == 0) {
      time.schedule(Duration.ofMillis(random.nextInt(4) * 30L), atOtherEnd);
    } else {
      atOtherEnd.run();
    }
  }

  private void arrive(Trip trip) {
    trip.left = true;
    if (gateway != 0) {
      tally.add(Tally.Event.MET_GATEWAY);
      gatewayAnsweredAt = time.nanoTime();
      Response page =
          Response.of(
              gateway, Headers.of("Content-Type", "text/html"), Body.of("<html>Back soon</html>"));
      pass(trip, () -> trip.answer(page));
      return;
    }
    int fault = server.faulty && !trip.request.method().equals("GET") ? random.nextInt(24) : -1;
    if (fault == 0) {
      trip.fail(Kind.UNANSWERED);
      return;
    }
    Response answer = server.handle(trip);
    if (fault == 1 || fault == 2) {
      trip.fail(Kind.UNANSWERED);
    } else if (fault == 3) {
      pass(trip, () -> trip.answer(Response.of(504, Headers.of(), Body.empty())));
    } else if (fault == 4 && !trip.once) {
      tally.add(Tally.Event.RESENT_UNSEEN);
      trip.resent = true;
      pass(trip, () -> arrive(trip));
    } else if (fault == 5) {
      time.schedule(Duration.ofSeconds(12), () -> pass(trip, () -> trip.answer(answer)));
    } else {
      pass(trip, () -> trip.answer(answer));
    }
  }
}
