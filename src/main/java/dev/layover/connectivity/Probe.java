package dev.layover.connectivity;

import java.io.IOException;

/** A test of the network, in place of a health URL. */
@FunctionalInterface
public interface Probe {
  /**
   * Tests the network, on a thread of Layover's that is interrupted at the probe timeout. An
   * exception means {@link Result#OFFLINE}.
   */
  Result check() throws IOException;

  /** What a probe found. */
  enum Result {
    /** The network works. */
    ONLINE,
    /** The network does not work. */
    OFFLINE,
    /** Something answers in the server's place, so no plain-HTTP answer can be trusted. */
    CAPTIVE_PORTAL
  }
}
