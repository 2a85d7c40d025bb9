package dev.layover.cli;

import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Ends a command with a message for a person and an exit code for a script. */
final class Failure extends RuntimeException {
  final Exit exit;

  Failure(Exit exit, String message) {
    this(exit, message, null);
  }

  Failure(Exit exit, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.exit = exit;
  }

  static Failure badInput(String message) {
    return new Failure(Exit.BAD_INPUT, message);
  }

  /** Runs a library call whose {@link IllegalArgumentException} is about the user's argument. */
  static <T> T ifBadArgument(Supplier<T> call) {
    try {
      return call.get();
    } catch (IllegalArgumentException e) {
      throw new Failure(Exit.BAD_INPUT, describe(e), e);
    }
  }

  /** Puts an exception in words. Those of the file system often hold only a path. */
  static String describe(Throwable e) {
    if ((e instanceof UncheckedIOException || e instanceof ExecutionException)
        && e.getCause() != null) {
      return describe(e.getCause());
    }
    if (e instanceof NoSuchFileException missing) {
      return missing.getFile() + ": no such file or directory";
    }
    if (e instanceof AccessDeniedException denied) {
      return denied.getFile() + ": permission denied";
    }
    if (e instanceof FileAlreadyExistsException exists) {
      return exists.getFile() + " already exists";
    }
    return Objects.requireNonNullElse(e.getMessage(), e.getClass().getSimpleName());
  }
}
