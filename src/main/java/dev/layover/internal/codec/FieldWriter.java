package dev.layover.internal.codec;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Writes the fields of a record: numbers as unsigned LEB128, and bytes and text after their length.
 * Every stored format is built on this, so the encodings never change.
 */
public final class FieldWriter {
  private byte[] buffer;
  private int size;

  public FieldWriter() {
    this(384);
  }

  public FieldWriter(int expectedSize) {
    buffer = new byte[expectedSize];
  }

  /** Returns a record of one number. */
  public static byte[] of(long number) {
    return new FieldWriter(10).number(number).toBytes();
  }

  public FieldWriter number(long value) {
    reserve(10);
    long rest = value;
    for (; (rest & ~0x7fL) != 0; rest >>>= 7) {
      buffer[size++] = (byte) (rest | 0x80);
    }
    buffer[size++] = (byte) rest;
    return this;
  }

  public FieldWriter flag(boolean value) {
    return number(value ? 1 : 0);
  }

  public FieldWriter bytes(byte[] value) {
    return bytes(value, 0, value.length);
  }

  public FieldWriter bytes(byte[] from, int offset, int length) {
    return number(length).raw(from, offset, length);
  }

  public FieldWriter text(String value) {
    return bytes(value.getBytes(UTF_8));
  }

  /** Writes a string whose characters are each one byte, as those of a table's keys are. */
  public FieldWriter latin1(String value) {
    return bytes(value.getBytes(ISO_8859_1));
  }

  /** Writes a constant by name, so that reordering an enum cannot change a stored meaning. */
  public FieldWriter constant(@Nullable Enum<?> value) {
    return text(value == null ? "" : value.name());
  }

  public FieldWriter headers(Headers headers) {
    number(headers.size());
    for (int i = 0; i < headers.size(); i++) {
      text(headers.name(i)).text(headers.value(i));
    }
    return this;
  }

  public FieldWriter body(@Nullable Body body) throws IOException {
    return body == null ? flag(false) : flag(true).bytes(body.bytes());
  }

  public FieldWriter response(@Nullable Response response) throws IOException {
    return response == null
        ? flag(false)
        : flag(true).number(response.status()).headers(response.headers()).body(response.body());
  }

  /** Writes bytes without their length. */
  public FieldWriter raw(byte[] from, int offset, int length) {
    skip(length);
    System.arraycopy(from, offset, buffer, size - length, length);
    return this;
  }

  /** Leaves room for fields that are filled in later. */
  public void skip(int length) {
    reserve(length);
    size += length;
  }

  public byte[] toBytes() {
    return toBytes(1);
  }

  /** Returns the bytes, padded with zeros to a multiple of {@code alignment}. */
  public byte[] toBytes(int alignment) {
    return Arrays.copyOf(buffer, (size + alignment - 1) / alignment * alignment);
  }

  /** Returns the bytes without copying them. */
  public ByteBuffer view() {
    return ByteBuffer.wrap(buffer, 0, size);
  }

  private void reserve(int more) {
    if (more > buffer.length - size) {
      buffer = Arrays.copyOf(buffer, Math.max(size + more + 256, size + size / 2));
    }
  }
}
