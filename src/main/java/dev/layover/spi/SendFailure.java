package dev.layover.spi;

import java.io.IOException;

/** A request got no answer: the client's exception, and what the adapter knows of its cause. */
public final class SendFailure extends IOException {
  /** How far the request got. When unsure whether it was sent, an adapter says that it was. */
  public enum Kind {
    /** No connection, no DNS or a broken handshake: the server cannot have seen the request. */
    NOT_SENT,
    /** The network failed once sending had begun. */
    UNANSWERED,
    /** The whole request was sent, and the wait for the answer timed out. */
    TIMED_OUT,
    /** The server's certificate was rejected. Nothing was sent. */
    CERTIFICATE,
    /** The call was cancelled or interrupted, or the client is closed. It may have been sent. */
    CANCELLED,
    /**
     * Not the network's doing: an unreadable body, an interceptor's fault. It may have been sent.
     */
    LOCAL,
    /** A proxy would not open a tunnel, or wants credentials. Nothing was sent. */
    PROXY,
    /** The client is set up so that it cannot send, as with an empty trust store. Nothing was. */
    SETUP
  }

  private final Kind kind;
  private final IOException original;

  /** Wraps the exception that the client threw. */
  public SendFailure(Kind kind, IOException original) {
    // The original's own message may quote a URL, and so a secret.
    super(describe(kind) + " (" + original.getClass().getSimpleName() + ")", original);
    this.kind = kind;
    this.original = original;
  }

  private static String describe(Kind kind) {
    return switch (kind) {
      case NOT_SENT -> "No connection";
      case UNANSWERED -> "The connection broke";
      case TIMED_OUT -> "No answer in time";
      case CERTIFICATE -> "The certificate was rejected";
      case CANCELLED -> "Cancelled";
      case LOCAL -> "The client failed";
      case PROXY -> "The proxy refused";
      case SETUP -> "The client is set up wrongly";
    };
  }

  /** Returns how far the request got. */
  public Kind kind() {
    return kind;
  }

  /** Returns the exception that the caller would have had without Layover. */
  public IOException original() {
    return original;
  }

  /** Returns whether the network is to blame. */
  public boolean isNetworkFailure() {
    return switch (kind) {
      case NOT_SENT, UNANSWERED, TIMED_OUT, PROXY -> true;
      case CERTIFICATE, CANCELLED, LOCAL, SETUP -> false;
    };
  }

  /** Returns whether the server may have seen the request. */
  public boolean mayHaveArrived() {
    return switch (kind) {
      case UNANSWERED, TIMED_OUT, CANCELLED, LOCAL -> true;
      case NOT_SENT, CERTIFICATE, PROXY, SETUP -> false;
    };
  }
}
