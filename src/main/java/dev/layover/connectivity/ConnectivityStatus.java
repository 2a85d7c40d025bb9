package dev.layover.connectivity;

import java.time.Instant;
import java.util.Map;
import java.util.Optional;

/** An immutable view of the network's state. */
public interface ConnectivityStatus {
  /** Returns whether any origin is thought reachable. */
  boolean isOnline();

  /** Returns why Layover is online or offline. */
  Reason reason();

  /** Returns the last failure in words, or an empty string when online. */
  String detail();

  /** Returns the last moment at which this instance was online. */
  Optional<Instant> lastOnline();

  /** Returns the last moment at which this instance was offline. */
  Optional<Instant> lastOffline();

  /** Returns the reason for each origin that has been called, up to 1,000, sorted by origin. */
  Map<String, Reason> origins();

  /** Returns the quality of the link, from the last 16 probes and small requests. */
  LinkQuality linkQuality();

  /** Why the network, or one origin, counts as online or offline. */
  enum Reason {
    /** Online: nothing has been tried yet. */
    ASSUMED,
    /** Online: the probe or real traffic got through. */
    REACHABLE,
    /** Offline: {@link Connectivity#forceOffline} is on. */
    FORCED,
    /** Offline: the probe fails, and no real request has got through since it began to. */
    PROBE_FAILED,
    /** Offline: real requests fail. */
    UNREACHABLE,
    /** Offline: something between here and the server answers in its place. */
    CAPTIVE_PORTAL;

    /** Returns whether this is a reason to be online. */
    public boolean isOnline() {
      return this == ASSUMED || this == REACHABLE;
    }
  }
}
