package dev.layover.internal.cache.read;

import dev.layover.internal.outage.OutageJudge.Sender;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What one read's earlier attempts mean for its next.
 *
 * @param collapses how often it has waited for an identical fetch
 * @param waited how long it has
 * @param validates false once a 304, or the rest of a part, has been of no use
 * @param probed what the probe found, if an answer has looked like a portal's
 */
record AttemptHistory(
    int retries, int collapses, Duration waited, boolean validates, @Nullable Sender probed) {
  static final AttemptHistory NONE = new AttemptHistory(0, 0, Duration.ZERO, true, null);

  AttemptHistory afterRetry() {
    return new AttemptHistory(retries + 1, collapses, waited, validates, probed);
  }

  AttemptHistory afterCollapse() {
    return new AttemptHistory(retries, collapses + 1, waited, validates, probed);
  }

  AttemptHistory afterWaiting(Duration more) {
    return new AttemptHistory(retries, collapses, waited.plus(more), validates, probed);
  }

  AttemptHistory afterUseless304() {
    return new AttemptHistory(retries, collapses, waited, false, probed);
  }

  AttemptHistory afterProbe(Sender found) {
    return new AttemptHistory(retries, collapses, waited, validates, found);
  }
}
