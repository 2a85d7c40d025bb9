package dev.layover.cli.config;

import dev.layover.cli.input.SmallFile;
import dev.layover.cli.input.TextFile;
import dev.layover.maintenance.LayoverDirectory;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option that names a config file. */
public final class ConfigOption {
  @Option(
      names = "--config",
      paramLabel = "FILE",
      order = 24,
      description =
          "Routes and settings in JSON. Commands other than proxy default to those that"
              + " the proxy last ran with in DIR.")
  private @Nullable Path file;

  /** Reads the given file, or returns the defaults. */
  public ProxyConfig read() throws IOException {
    return file == null ? ProxyConfig.DEFAULT : ProxyConfig.read(SmallFile.open(file));
  }

  /** Reads the given file, or else what the proxy last ran with in {@code directory}. */
  public ProxyConfig readOrSavedIn(Path directory) throws IOException {
    return file == null && LayoverDirectory.at(directory).hasFile(ProxyConfig.SAVED)
        ? ProxyConfig.read(TextFile.open(directory.resolve(ProxyConfig.SAVED)))
        : read();
  }
}
