package dev.layover.cli.input;

import dev.layover.cli.exit.CommandFailure;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringWriter;
import java.nio.file.Path;

/** A file that is read whole, such as a config or a key, and so must not be a huge one. */
public final class SmallFile {
  private static final int MAX_BYTES = 1024 * 1024;

  private SmallFile() {}

  public static TextFile open(Path file) throws IOException {
    try (InputStream in = TextFile.bytesOf(file)) {
      // FileInputStream's own readNBytes seeks on Java 17, which a pipe cannot.
      byte[] bytes = new BufferedInputStream(in).readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw CommandFailure.badInput(file + " is too large: the limit for such a file is 1 MiB");
      }
      return new TextFile(file.toString(), new ByteArrayInputStream(bytes));
    }
  }

  public static String text(Path file) throws IOException {
    try (TextFile in = open(file)) {
      StringWriter text = new StringWriter();
      in.transferTo(text);
      return text.toString();
    }
  }
}
