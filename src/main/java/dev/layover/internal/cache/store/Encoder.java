package dev.layover.internal.cache.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;

/** Builds the bytes of a record: big-endian numbers, and strings as a length and UTF-8. */
public final class Encoder {
  private ByteBuffer buffer;

  public Encoder(int expectedBytes) {
    buffer = ByteBuffer.allocate(expectedBytes);
  }

  private ByteBuffer room(int bytes) {
    if (buffer.remaining() < bytes) {
      buffer = ByteBuffer.allocate(2 * buffer.capacity() + bytes).put(buffer.flip());
    }
    return buffer;
  }

  public void putBoolean(boolean value) {
    room(1).put((byte) (value ? 1 : 0));
  }

  public void putInt(int value) {
    room(4).putInt(value);
  }

  public void putLong(long value) {
    room(8).putLong(value);
  }

  public void putString(String value) {
    byte[] bytes = value.getBytes(UTF_8);
    putBytes(bytes, 0, bytes.length);
  }

  void putBytes(byte[] bytes, int offset, int length) {
    room(4 + length).putInt(length).put(bytes, offset, length);
  }

  byte[] array() {
    return buffer.array();
  }

  int length() {
    return buffer.position();
  }
}
