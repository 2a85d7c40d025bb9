package dev.layover.testing;

import dev.layover.Layover;
import dev.layover.internal.config.Checks;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.LaneStatus;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Collectors;

/** Lets a test wait for replay, in place of a sleep. */
public final class Replays {
  private Replays() {}

  /** Like {@link #awaitIdle(Layover, Duration)}, for up to 30 seconds. */
  public static DrainResult awaitIdle(Layover layover) throws IOException, InterruptedException {
    return awaitIdle(layover, Duration.ofSeconds(30));
  }

  /**
   * Waits until nothing is being replayed and nothing more is due. It cuts no wait short, and the
   * result says how far to move a {@link TestClock} for the next try.
   *
   * @param patience in real time
   * @throws AssertionError if replay is still busy then; the message says with what
   * @throws IOException if the store fails or Layover closes
   */
  public static DrainResult awaitIdle(Layover layover, Duration patience)
      throws IOException, InterruptedException {
    long deadline = System.nanoTime() + Checks.positive(patience, "patience").toNanos();
    try {
      DrainResult result;
      // A drain may end early, when the writes that it began with are gone.
      do {
        if (deadline - System.nanoTime() <= 0) {
          throw new TimeoutException();
        }
        result = layover.outbox().drain().get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
      } while (result.nextDue().filter(Duration::isZero).isPresent() || isSending(layover));
      return result;
    } catch (ExecutionException e) {
      throw new IOException("Replay failed: " + e.getCause(), e.getCause());
    } catch (TimeoutException e) {
      String lanes =
          layover.status().outbox().lanes().stream()
              .map(lane -> lane.head() + ": " + lane.detail())
              .collect(Collectors.joining("; "));
      throw new AssertionError("Replay is not idle after " + patience + ". " + lanes, e);
    }
  }

  private static boolean isSending(Layover layover) {
    return layover.status().outbox().lanes().stream()
        .anyMatch(lane -> lane.state() == LaneStatus.State.SENDING);
  }
}
