package dev.layover.cli.exit;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Ends a command with a message for a person and an exit code for a script. */
public final class CommandFailure extends RuntimeException {
  public final ExitCode exit;

  public CommandFailure(ExitCode exit, String message) {
    this(exit, message, null);
  }

  public CommandFailure(ExitCode exit, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.exit = exit;
  }

  public static CommandFailure badInput(String message) {
    return new CommandFailure(ExitCode.BAD_INPUT, message);
  }

  /** Runs a library call whose {@link IllegalArgumentException} is about the user's argument. */
  public static <T> T ifBadArgument(Supplier<T> call) {
    try {
      return call.get();
    } catch (IllegalArgumentException e) {
      throw new CommandFailure(ExitCode.BAD_INPUT, describe(e), e);
    }
  }

  /** A call that may run in another process. */
  public interface Operation<T> {
    T run() throws IOException;
  }

  /** Like {@link #ifBadArgument}, for an operation. */
  public static <T> T ifRefused(Operation<T> operation) throws IOException {
    try {
      return operation.run();
    } catch (IllegalArgumentException e) {
      throw new CommandFailure(ExitCode.BAD_INPUT, describe(e), e);
    }
  }

  /** Puts an exception in words. Those of the file system often hold only a path. */
  public static String describe(Throwable e) {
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
