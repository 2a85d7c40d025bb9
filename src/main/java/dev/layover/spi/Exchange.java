package dev.layover.spi;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;

/** One call's way through Layover. The adapter follows its steps, one at a time, on any thread. */
public interface Exchange extends AutoCloseable {
  /**
   * Gives the shortest of the caller's own time-outs for an answer, so that a wait which Layover
   * chooses stays well within it. Call it before {@code start}, if the caller has any.
   */
  default void callerTimeout(Duration timeout) {}

  /**
   * Gives a way to send as this call in the background, before {@code start}. Without one, a call
   * whose caller may stop waiting goes through the {@link Transport}.
   */
  default void sendInBackgroundWith(BackgroundSender sender) {}

  /**
   * Returns the first step. Like every method that returns a {@link Step}, it may block on the
   * disk, and what it throws goes to the caller.
   */
  Step start() throws IOException;

  /**
   * Returns the server's answer that the {@link Step.Serve} was made from, for its final URL and
   * its {@linkplain ResponseHead#details details}. Its reason phrase is that of its own status. It
   * is empty for an answer of Layover's own, such as a 202.
   */
  default Optional<ResponseHead> source() {
    return Optional.empty();
  }

  /**
   * Frees what the call held, however it ended. Call it once the caller's response exists and the
   * request body is no longer being sent, or once the call has failed or been cancelled. A body
   * already opened for {@link Step.Serve} and the sink of a {@link Reaction.Relay} stay usable.
   *
   * <p>Close it before the caller gets its answer. After a {@link Step.Forward} of another body
   * than the caller's own, that may block on the store.
   */
  @Override
  void close();
}
