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
    LOCAL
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
    return kind == Kind.NOT_SENT || kind == Kind.UNANSWERED || kind == Kind.TIMED_OUT;
  }

  /** Returns whether the server may have seen the request. */
  public boolean mayHaveArrived() {
    return kind != Kind.NOT_SENT && kind != Kind.CERTIFICATE;
  }
}
