package dev.layover.internal.outbox;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Writes the fields of a record: numbers as zigzag varints, and a length before all else. */
final class FieldWriter {
  private byte[] buffer = new byte[384];
  private int size;

  FieldWriter number(long value) {
    reserve(10);
    long rest = (value << 1) ^ (value >> 63);
    for (; (rest & ~0x7fL) != 0; rest >>>= 7) {
      buffer[size++] = (byte) (rest | 0x80);
    }
    buffer[size++] = (byte) rest;
    return this;
  }

  FieldWriter flag(boolean value) {
    return number(value ? 1 : 0);
  }

  FieldWriter bytes(byte[] value) {
    number(value.length).reserve(value.length);
    System.arraycopy(value, 0, buffer, size, value.length);
    size += value.length;
    return this;
  }

  FieldWriter text(String value) {
    return bytes(value.getBytes(UTF_8));
  }

  /** Writes a constant by name, so that reordering an enum cannot change a stored meaning. */
  FieldWriter constant(@Nullable Enum<?> value) {
    return text(value == null ? "" : value.name());
  }

  FieldWriter headers(Headers headers) {
    number(headers.size());
    headers.forEach((name, value) -> text(name).text(value));
    return this;
  }

  FieldWriter body(@Nullable Body body) throws IOException {
    return body == null ? flag(false) : flag(true).bytes(body.bytes());
  }

  FieldWriter response(@Nullable Response response) throws IOException {
    return response == null
        ? flag(false)
        : flag(true).number(response.status()).headers(response.headers()).body(response.body());
  }

  byte[] toBytes() {
    return Arrays.copyOf(buffer, size);
  }

  private void reserve(int count) {
    if (size + count > buffer.length) {
      buffer = Arrays.copyOf(buffer, Math.max(size + count, 2 * buffer.length));
    }
  }
}
