package dev.layover.internal.connectivity;

import org.jspecify.annotations.Nullable;

/** What the {@link Monitor} knows of one origin. The fields that are not volatile need its lock. */
final class OriginState {
  volatile boolean down;

  /** Whether only silent reads say that it is down, so that a write is still worth trying. */
  volatile boolean downForReads;

  volatile boolean answeredSinceProbeChanged;
  volatile boolean succeededSinceProbe;
  volatile int contradictions;
  volatile long trialAt;
  volatile long successMark;
  volatile long writeMark;
  volatile long heardAt;
  volatile String why = "";

  /** The path of a read that went silent, until anything is answered. */
  volatile @Nullable String silentRead;

  /** The part of the wait for the next trial that the server asked for ends here. */
  long askedUntil;

  /** The number of the last probe that began before the latest contradiction. */
  long contradictedAt;

  boolean connected;
  int failures;

  OriginState(long now, long longAgo) {
    trialAt = now;
    askedUntil = now;
    heardAt = longAgo;
  }

  void clear(long now) {
    down = false;
    downForReads = false;
    silentRead = null;
    failures = 0;
    trialAt = now;
    askedUntil = now;
  }
}
