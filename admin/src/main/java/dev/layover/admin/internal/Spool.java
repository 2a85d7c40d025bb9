package dev.layover.admin.internal;

import dev.layover.http.Body;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Keeps bodies for a while: small ones in memory, and others in files for their owner alone. */
public final class Spool implements Closeable {
  private static final int MAX_IN_MEMORY = 64 << 10;

  private final List<Path> files = new ArrayList<>();

  /** Writes a body's bytes, and leaves the stream open. */
  public interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  /** Returns a body that can be read until {@link #clear}. */
  public Body keep(Content content) throws IOException {
    Sink sink = new Sink();
    try (sink) {
      content.writeTo(sink);
    }
    Path file = sink.file;
    return file == null
        ? Body.of(sink.memory.toByteArray())
        : Body.of(Files.size(file), () -> Files.newInputStream(file));
  }

  public void clear() throws IOException {
    for (Path file : files) {
      Files.deleteIfExists(file);
    }
    files.clear();
  }

  @Override
  public void close() throws IOException {
    clear();
  }

  private final class Sink extends OutputStream {
    private final ByteArrayOutputStream memory = new ByteArrayOutputStream();
    private OutputStream out = memory;
    private @Nullable Path file;

    @Override
    public void write(int one) throws IOException {
      write(new byte[] {(byte) one}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      if (file == null && memory.size() + length > MAX_IN_MEMORY) {
        file = Files.createTempFile("layover-", ".body");
        files.add(file);
        out = new BufferedOutputStream(Files.newOutputStream(file), MAX_IN_MEMORY);
        memory.writeTo(out);
      }
      out.write(bytes, offset, length);
    }

    @Override
    public void close() throws IOException {
      out.close();
    }
  }
}
