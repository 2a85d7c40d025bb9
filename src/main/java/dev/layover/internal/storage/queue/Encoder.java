package dev.layover.internal.storage.queue;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;

/** Writes numbers in seven-bit groups, lowest first, and bytes and text after their length. */
public final class Encoder {
  private byte[] bytes;
  private int size;

  public Encoder(int expectedSize) {
    bytes = new byte[expectedSize];
  }

  public void number(long value) {
    grow(10);
    long rest = value;
    while ((rest & ~0x7fL) != 0) {
      bytes[size++] = (byte) (rest | 0x80);
      rest >>>= 7;
    }
    bytes[size++] = (byte) rest;
  }

  public void flag(boolean value) {
    number(value ? 1 : 0);
  }

  public void bytes(byte[] value) {
    number(value.length);
    raw(value, 0, value.length);
  }

  public void text(String value) {
    bytes(value.getBytes(ISO_8859_1));
  }

  public void raw(byte[] from, int offset, int length) {
    grow(length);
    System.arraycopy(from, offset, bytes, size, length);
    size += length;
  }

  /** Leaves room for fields that are filled in later. */
  public void skip(int length) {
    grow(length);
    size += length;
  }

  public byte[] toBytes() {
    return toBytes(1);
  }

  /** Returns the bytes, padded with zeros to a multiple of {@code alignment}. */
  public byte[] toBytes(int alignment) {
    return Arrays.copyOf(bytes, (size + alignment - 1) / alignment * alignment);
  }

  public static byte[] of(long number) {
    Encoder out = new Encoder(10);
    out.number(number);
    return out.toBytes();
  }

  private void grow(int more) {
    if (more > bytes.length - size) {
      bytes = Arrays.copyOf(bytes, Math.max(size + more + 256, size + size / 2));
    }
  }
}
