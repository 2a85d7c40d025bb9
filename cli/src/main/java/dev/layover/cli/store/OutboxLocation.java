package dev.layover.cli.store;

import dev.layover.admin.internal.HolderConnection;
import dev.layover.admin.internal.Operations;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.maintenance.LayoverDirectory;
import dev.layover.store.DirectoryInUseException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that name an outbox: in a directory, or in PostgreSQL. */
public final class OutboxLocation {

  @Option(names = "--dir", paramLabel = "DIR", order = 20, description = "Layover's directory.")
  private @Nullable Path directory;

  @Option(
      names = "--jdbc-url",
      paramLabel = "URL",
      order = 21,
      description =
          "The PostgreSQL database that holds the outbox. The password may come from"
              + " PGPASSWORD or ~/.pgpass.")
  private @Nullable String jdbcUrl;

  @Option(
      names = "--outbox",
      paramLabel = "NAME",
      order = 22,
      description = "The outbox's name in that database. Default: default.")
  private @Nullable String outboxName;

  boolean hasDirectory() {
    return directory != null;
  }

  boolean hasDatabase() {
    return jdbcUrl != null;
  }

  public Path requireDirectory() {
    if (directory == null) {
      throw CommandFailure.badInput("This command needs --dir DIR");
    }
    return directory;
  }

  /** Returns the directory, which Layover has used before. */
  Path existingDirectory() throws IOException {
    Path path = requireDirectory();
    if (!LayoverDirectory.at(path).exists()) {
      throw new CommandFailure(
          ExitCode.NOT_FOUND,
          Files.isDirectory(path)
              ? path + " is not a directory of Layover's"
              : "There is no directory " + path);
    }
    return path;
  }

  /** Returns the directory, which has an outbox of its own. */
  Path directoryWithOutbox() throws IOException {
    if (directory == null) {
      throw CommandFailure.badInput("Say where the outbox is, with --dir DIR or --jdbc-url URL");
    }
    Path path = existingDirectory();
    if (!LayoverDirectory.at(path).hasOutbox()) {
      throw new CommandFailure(
          ExitCode.NOT_FOUND, path + " holds no outbox. For one in PostgreSQL, add --jdbc-url");
    }
    return path;
  }

  /** Returns the database, if one was named. */
  public @Nullable DatabaseOutbox database(Map<String, String> environment) {
    if (jdbcUrl == null && outboxName != null) {
      throw CommandFailure.badInput(
          "--outbox names an outbox in a database, so it needs --jdbc-url");
    }
    return jdbcUrl == null ? null : new DatabaseOutbox(jdbcUrl, outboxName, environment);
  }

  /** Reaches the process that holds the directory, until {@code cleanup} is closed. */
  Operations holder(DirectoryInUseException inUse, Cleanup cleanup) {
    try {
      return cleanup
          .add(
              HolderConnection.to(requireDirectory())
                  .orElseThrow(
                      () ->
                          new CommandFailure(
                              ExitCode.IN_USE,
                              directory
                                  + " is in use by a Layover that takes no commands. Stop it, or have it start its dashboard, with Dashboard.start(layover)",
                              inUse)))
          .operations();
    } catch (IOException e) {
      throw new CommandFailure(
          ExitCode.IN_USE,
          directory
              + " is in use by a Layover that did not take this command: "
              + CommandFailure.describe(e),
          e);
    }
  }

  /** Returns the failure of a command that needs the directory to itself. */
  public CommandFailure inUse(DirectoryInUseException e) {
    return new CommandFailure(
        ExitCode.IN_USE,
        directory + " is in use by a running Layover. Stop that first, or use its dashboard",
        e);
  }
}
