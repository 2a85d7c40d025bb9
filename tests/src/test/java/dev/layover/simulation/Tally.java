package dev.layover.simulation;

import java.util.EnumMap;
import java.util.Map;

/** How often each thing happened that the simulation is there to try. */
final class Tally {
  enum Event {
    QUEUED,
    MET_SILENCE,
    MET_GATEWAY,
    RATE_LIMITED,
    RESENT_UNSEEN,
    ANSWERED_DESPITE_SILENCE,
    ANSWERED_AT_BOUND
  }

  private final Map<Event, Long> counts = new EnumMap<>(Event.class);

  void add(Event event) {
    counts.merge(event, 1L, Long::sum);
  }

  Map<Event, Long> counts() {
    return counts;
  }
}
