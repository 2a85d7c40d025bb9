package dev.layover.internal.disk;

import java.io.IOException;
import java.nio.file.Path;

/** Another Layover has the directory open. */
public final class DirectoryInUseException extends IOException {
  public DirectoryInUseException(Path directory, String holder) {
    super(directory + " is in use by another Layover " + holder + "; each needs its own directory");
  }
}
