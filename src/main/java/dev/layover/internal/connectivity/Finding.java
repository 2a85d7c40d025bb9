package dev.layover.internal.connectivity;

import dev.layover.connectivity.Probe;
import dev.layover.internal.http.Urls;

/**
 * What one probe found.
 *
 * @param rulesOutPortal whether the server itself answered, even if with an error
 */
public record Finding(Probe.Result result, String why, boolean rulesOutPortal) {
  Finding(Probe.Result result, String why) {
    this(result, why, result == Probe.Result.ONLINE);
  }

  public boolean passed() {
    return result == Probe.Result.ONLINE;
  }

  /** Returns whether a suspicious answer from this origin may have come from a portal. */
  public boolean leavesRoomForPortal(String origin) {
    return result == Probe.Result.CAPTIVE_PORTAL || (Urls.isPlainHttp(origin) && !rulesOutPortal);
  }
}
