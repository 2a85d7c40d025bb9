package dev.layover.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;

/** The bytes of a request or response. Their media type is the {@code Content-Type} header. */
public final class Body {
  private static final Body EMPTY = wrap(new byte[0]);

  private final long length;
  private final Source source;

  /** Opens the bytes from their start. */
  @FunctionalInterface
  public interface Source {
    /** Returns a new stream, which the caller closes. */
    InputStream open() throws IOException;
  }

  private Body(long length, Source source) {
    this.length = length;
    this.source = source;
  }

  /** Returns the body with no bytes. */
  public static Body empty() {
    return EMPTY;
  }

  /** Returns a body holding a copy of {@code bytes}. */
  public static Body of(byte[] bytes) {
    return wrap(bytes.clone());
  }

  /** Returns a body holding {@code text} in UTF-8. */
  public static Body of(String text) {
    return wrap(text.getBytes(UTF_8));
  }

  /** Returns a body of {@code length} bytes, or -1 if unknown, that is read only when needed. */
  public static Body of(long length, Source source) {
    if (length < -1) {
      throw new IllegalArgumentException("length must be -1 or more, but is " + length);
    }
    return new Body(length, requireNonNull(source, "source"));
  }

  private static Body wrap(byte[] bytes) {
    return new Body(bytes.length, () -> new ByteArrayInputStream(bytes));
  }

  /** Returns the number of bytes, or -1 if it is unknown. */
  public long length() {
    return length;
  }

  /** Returns a stream over the bytes, which the caller closes. */
  public InputStream open() throws IOException {
    return source.open();
  }

  /** Reads the whole body into memory. */
  public byte[] bytes() throws IOException {
    try (InputStream in = open()) {
      return in.readAllBytes();
    }
  }

  /** Reads the whole body as UTF-8. */
  public String text() throws IOException {
    return new String(bytes(), UTF_8);
  }

  @Override
  public String toString() {
    return length < 0 ? "Body[unknown length]" : "Body[" + length + " bytes]";
  }
}
