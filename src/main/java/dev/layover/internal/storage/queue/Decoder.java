package dev.layover.internal.storage.queue;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;

/** Reads what {@link Encoder} wrote, and trusts no length in it. */
public final class Decoder {
  private final byte[] bytes;
  private final int end;
  private int position;

  public Decoder(byte[] bytes) {
    this(bytes, 0, bytes.length);
  }

  public Decoder(byte[] bytes, int start, int end) {
    this.bytes = bytes;
    this.position = start;
    this.end = end;
  }

  public long number() throws CorruptionException {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE && position < end; shift += 7) {
      byte group = bytes[position++];
      value |= (group & 0x7fL) << shift;
      if (group >= 0) {
        return value;
      }
    }
    throw malformed();
  }

  /** Reads a number from 0 to {@code max}. */
  public int upTo(int max) throws CorruptionException {
    long value = number();
    if (value < 0 || value > max) {
      throw malformed();
    }
    return (int) value;
  }

  /** Reads a count of things that each take at least a byte of what is left. */
  public int count() throws CorruptionException {
    int count = upTo(Integer.MAX_VALUE);
    if (count > end - position) {
      throw malformed();
    }
    return count;
  }

  public boolean flag() throws CorruptionException {
    return upTo(1) == 1;
  }

  public byte[] bytes() throws CorruptionException {
    int length = count();
    position += length;
    return Arrays.copyOfRange(bytes, position - length, position);
  }

  public String text() throws CorruptionException {
    int length = count();
    position += length;
    return new String(bytes, position - length, length, ISO_8859_1);
  }

  private static CorruptionException malformed() {
    return new CorruptionException("a record is malformed");
  }
}
