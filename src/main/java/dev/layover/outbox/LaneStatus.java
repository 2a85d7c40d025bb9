package dev.layover.outbox;

/** An immutable view of a lane that holds writes. */
public interface LaneStatus {
  /** Returns its oldest write, which has the lane's client, user, origin, name and priority. */
  QueuedWrite head();

  /** Returns how many writes wait in it. */
  long waiting();

  /** Returns whether it is moving and, if not, why. */
  State state();

  /** Returns the state in a sentence, for a person. */
  String detail();

  /** What a lane is doing. */
  enum State {
    /** A write is being sent. */
    SENDING,
    /** It waits only for its turn. */
    READY,
    /** Replay is paused. */
    PAUSED,
    /** Its origin is offline. */
    OFFLINE,
    /** No client with its name is attached and able to send. */
    NO_CLIENT,
    /** Its user is not the current one. */
    OTHER_USER,
    /** Its user needs new credentials. */
    CREDENTIALS,
    /** The server asked for fewer requests. */
    RATE_LIMITED,
    /** Its next write failed and waits to be tried again. */
    BACKOFF,
    /** Its next write uses a temporary id whose create has not been delivered. */
    TEMP_ID,
    /** A send policy holds it. */
    POLICY
  }
}
