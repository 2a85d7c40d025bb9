package dev.layover.internal.outbox;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.store.DamagedWriteException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Reads what {@link FieldWriter} wrote, trusting no count and throwing only damage. */
final class FieldReader {
  private final byte[] buffer;
  private int position;

  FieldReader(byte[] buffer) {
    this.buffer = buffer;
  }

  long number() throws DamagedWriteException {
    long value = 0;
    for (int shift = 0; shift < 64 && position < buffer.length; shift += 7) {
      byte next = buffer[position++];
      value |= (long) (next & 0x7f) << shift;
      if (next >= 0) {
        return (value >>> 1) ^ -(value & 1);
      }
    }
    throw damaged();
  }

  int integer() throws DamagedWriteException {
    return (int) number();
  }

  boolean flag() throws DamagedWriteException {
    return number() != 0;
  }

  /** Reads the number of things to come, each of which takes at least a byte. */
  int count() throws DamagedWriteException {
    long count = number();
    if (count < 0 || count > buffer.length - position) {
      throw damaged();
    }
    return (int) count;
  }

  byte[] bytes() throws DamagedWriteException {
    int length = count();
    position += length;
    return Arrays.copyOfRange(buffer, position - length, position);
  }

  String text() throws DamagedWriteException {
    int length = count();
    position += length;
    return new String(buffer, position - length, length, UTF_8);
  }

  <E extends Enum<E>> @Nullable E constant(Class<E> type) throws DamagedWriteException {
    String name = text();
    try {
      return name.isEmpty() ? null : Enum.valueOf(type, name);
    } catch (IllegalArgumentException e) {
      throw damaged();
    }
  }

  Headers headers() throws DamagedWriteException {
    String[] namesAndValues = new String[2 * count()];
    for (int i = 0; i < namesAndValues.length; i++) {
      namesAndValues[i] = text();
    }
    try {
      return Headers.of(namesAndValues);
    } catch (IllegalArgumentException e) {
      throw damaged();
    }
  }

  @Nullable Body body() throws DamagedWriteException {
    return flag() ? Body.of(bytes()) : null;
  }

  @Nullable Response response() throws DamagedWriteException {
    return flag() ? Response.of(integer(), headers(), present(body())) : null;
  }

  static <T> T present(@Nullable T value) throws DamagedWriteException {
    if (value == null) {
      throw damaged();
    }
    return value;
  }

  static DamagedWriteException damaged() {
    return new DamagedWriteException("A stored record is malformed");
  }
}
