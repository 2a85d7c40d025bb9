package dev.layover.internal.outbox;

import dev.layover.internal.bounds.WritesUnderWay;
import dev.layover.internal.call.CallScope;
import dev.layover.internal.outbox.dispatch.ReplayControl;
import java.io.IOException;
import java.time.Duration;

/** The outbox's part in closing: first it lets the sends under way finish, and then it stops. */
final class Closing {
  private final WritesUnderWay live;
  private final ReplayControl replay;
  private final Runnable stop;

  Closing(WritesUnderWay live, ReplayControl replay, Runnable stop) {
    this.live = live;
    this.replay = replay;
    this.stop = stop;
  }

  void admit(CallScope write) throws IOException {
    live.admit(write);
  }

  void finishSends(Duration grace) {
    replay.claimNoMore();
    live.finish(grace, replay::sending);
  }

  void stop() {
    stop.run();
  }
}
