package dev.layover.internal.codec;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Response;
import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Reads what {@link FieldWriter} wrote, and trusts no length in it.
 *
 * @param <E> what a malformed record means to its owner, which decides how it is recovered from
 */
public abstract class FieldReader<E extends IOException> {
  protected final byte[] buffer;
  private final int end;
  private int position;

  protected FieldReader(byte[] buffer, int start, int end) {
    this.buffer = buffer;
    this.position = start;
    this.end = end;
  }

  public abstract E malformed();

  /** Returns whether fields follow, which a record of an earlier release may lack. */
  public final boolean hasMore() {
    return position < end;
  }

  public final long number() throws E {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE && position < end; shift += 7) {
      byte group = buffer[position++];
      value |= (group & 0x7fL) << shift;
      if (group >= 0) {
        return value;
      }
    }
    throw malformed();
  }

  public final int integer() throws E {
    return (int) number();
  }

  /** Reads a number from 0 to {@code max}. */
  public final int upTo(int max) throws E {
    long value = number();
    if (value < 0 || value > max) {
      throw malformed();
    }
    return (int) value;
  }

  /** Reads a count of things that each take at least a byte of what is left. */
  public final int count() throws E {
    int count = upTo(Integer.MAX_VALUE);
    if (count > end - position) {
      throw malformed();
    }
    return count;
  }

  public final boolean flag() throws E {
    return upTo(1) == 1;
  }

  public final byte[] bytes() throws E {
    int start = skip(count());
    return Arrays.copyOfRange(buffer, start, position);
  }

  public final String text() throws E {
    int length = count();
    return length == 0 ? "" : new String(buffer, skip(length), length, UTF_8);
  }

  public final String latin1() throws E {
    int length = count();
    return new String(buffer, skip(length), length, ISO_8859_1);
  }

  /** Passes over as many bytes as {@link #count} gave, and returns where they start. */
  protected final int skip(int length) {
    position += length;
    return position - length;
  }

  public final <T extends Enum<T>> @Nullable T constant(Class<T> type) throws E {
    String name = text();
    try {
      return name.isEmpty() ? null : Enum.valueOf(type, name);
    } catch (IllegalArgumentException e) {
      throw malformed();
    }
  }

  public final Headers headers() throws E {
    String[] namesAndValues = new String[2 * count()];
    for (int i = 0; i < namesAndValues.length; i++) {
      namesAndValues[i] = text();
    }
    try {
      return Headers.of(namesAndValues);
    } catch (IllegalArgumentException e) {
      throw malformed();
    }
  }

  public final @Nullable Body body() throws E {
    return flag() ? Body.of(bytes()) : null;
  }

  public final @Nullable Response response() throws E {
    return flag() ? Response.of(integer(), headers(), present(body())) : null;
  }

  /** Returns a value that this record cannot be without. */
  public final <T> T present(@Nullable T value) throws E {
    if (value == null) {
      throw malformed();
    }
    return value;
  }
}
