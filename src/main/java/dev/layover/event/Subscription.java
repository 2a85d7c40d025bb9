package dev.layover.event;

/** Something that goes on until it is closed. */
public interface Subscription extends AutoCloseable {
  /** Ends it. Closing again does nothing. */
  @Override
  void close();
}
