package dev.layover.internal.cache.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;

/** Reads what an {@link Encoder} wrote. */
public final class Decoder {
  private final ByteBuffer buffer;

  Decoder(byte[] bytes, int offset) {
    buffer = ByteBuffer.wrap(bytes).position(offset);
  }

  private ByteBuffer having(int bytes) throws DamagedException {
    if (bytes < 0 || bytes > buffer.remaining()) {
      throw new DamagedException("A record ends too soon", null);
    }
    return buffer;
  }

  public boolean getBoolean() throws DamagedException {
    return having(1).get() != 0;
  }

  public int getInt() throws DamagedException {
    return having(4).getInt();
  }

  public long getLong() throws DamagedException {
    return having(8).getLong();
  }

  /** Reads a number of things that follow, each at least a byte long. */
  public int getCount() throws DamagedException {
    int count = getInt();
    having(count);
    return count;
  }

  public String getString() throws DamagedException {
    int length = getCount();
    return length == 0 ? "" : new String(buffer.array(), skip(length), length, UTF_8);
  }

  InlineContent getContent(int checksum) throws DamagedException {
    int length = getCount();
    return new InlineContent(buffer.array(), skip(length), length, checksum);
  }

  private int skip(int length) {
    int start = buffer.position();
    buffer.position(start + length);
    return start;
  }
}
