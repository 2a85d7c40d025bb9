package dev.layover.cli.exit;

import dev.layover.admin.internal.Scratch;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;

/** What a command has opened, closed in the reverse order. */
public final class Cleanup implements Closeable {
  private final Deque<AutoCloseable> opened = new ArrayDeque<>();

  public <T extends AutoCloseable> T add(T resource) {
    opened.push(resource);
    return resource;
  }

  public void atClose(AutoCloseable action) {
    opened.push(action);
  }

  /** Returns a new owner-only directory, which is deleted with all in it. */
  public Path temporaryDirectory() throws IOException {
    Path directory = Files.createTempDirectory("layover-");
    atClose(() -> Scratch.delete(directory));
    return directory;
  }

  @Override
  public void close() throws IOException {
    IOException failure = null;
    while (!opened.isEmpty()) {
      try {
        opened.pop().close();
      } catch (Exception e) {
        failure = failure != null ? failure : new IOException(CommandFailure.describe(e), e);
      }
    }
    if (failure != null) {
      throw failure;
    }
  }
}
