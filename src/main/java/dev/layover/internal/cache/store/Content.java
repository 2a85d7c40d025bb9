package dev.layover.internal.cache.store;

import java.io.IOException;
import java.io.InputStream;

/** The body of a stored answer. */
public sealed interface Content permits InlineContent, BodyFile {
  long length();

  /** Returns the CRC-32C of the bytes. */
  int checksum();

  /** Opens {@code count} bytes from {@code first}, or throws if the body is lost or damaged. */
  InputStream open(long first, long count) throws IOException;
}
