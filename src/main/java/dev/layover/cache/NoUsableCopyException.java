package dev.layover.cache;

import java.io.IOException;

/**
 * Says why the cache did not answer a read that the network failed, and which route option would
 * change that. It is never thrown: the caller gets its client's own exception, with this among
 * those {@linkplain Throwable#getSuppressed suppressed}.
 */
public final class NoUsableCopyException extends IOException {
  /** Makes one with the reason, in whole sentences. */
  public NoUsableCopyException(String message) {
    super(message);
  }
}
