package dev.layover.cli.store;

import dev.layover.Layover;
import dev.layover.admin.internal.LocalOperations;
import dev.layover.admin.internal.Operations;
import dev.layover.cli.config.ConfigOption;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.store.DirectoryInUseException;
import dev.layover.store.NoSuchOutboxException;
import dev.layover.store.OutboxStore;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import javax.crypto.SecretKey;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;

/**
 * The options that name data that already exists, and the Layover on it. That has no client, so it
 * sends nothing, and it neither creates an outbox nor trims what an application with higher limits
 * has stored. If another process holds the directory, commands go through that one.
 */
public final class ExistingLayover {
  private static final long NO_LIMIT = 1L << 50;
  private static final Duration FOR_EVER = Duration.ofDays(36_500);

  @Mixin private OutboxLocation location = new OutboxLocation();
  @Mixin private KeyOption key = new KeyOption();
  @Mixin private ConfigOption configFile = new ConfigOption();

  /**
   * Where a command's operations run.
   *
   * @param own the Layover behind {@code outbox}, unless that is another process's
   */
  public record Opened(Operations outbox, Operations cache, @Nullable Layover own) {}

  public boolean hasDirectory() {
    return location.hasDirectory();
  }

  public void requireDirectory() {
    location.requireDirectory();
  }

  /** Reads the config. Its file may be a pipe, so a command does that only once. */
  public ProxyConfig readConfig() throws IOException {
    return hasDirectory()
        ? configFile.readOrSavedIn(location.requireDirectory())
        : configFile.read();
  }

  /** Opens it with its config, until {@code cleanup} is closed. */
  public Opened reach(Map<String, String> environment, Cleanup cleanup) throws IOException {
    return reach(readConfig()::applyTo, environment, cleanup);
  }

  /** Opens it with these settings, which include those of {@link #readConfig}. */
  public Opened reach(
      Consumer<Layover.Builder> settings, Map<String, String> environment, Cleanup cleanup)
      throws IOException {
    Optional<SecretKey> given = key.read(environment);
    Path directory = hasDirectory() ? location.existingDirectory() : null;
    try {
      Layover own = cleanup.add(open(builder(directory, environment, cleanup), given, settings));
      Operations local = new LocalOperations(own);
      return new Opened(local, local, own);
    } catch (DirectoryInUseException e) {
      Operations holder = location.holder(e, cleanup);
      if (!location.hasDatabase()) {
        return new Opened(holder, holder, null);
      }
      // The holder may use another outbox than the one that was named.
      Layover own = cleanup.add(open(builder(null, environment, cleanup), given, settings));
      return new Opened(new LocalOperations(own), holder, own);
    }
  }

  private static Layover open(
      Layover.Builder builder, Optional<SecretKey> given, Consumer<Layover.Builder> settings)
      throws IOException {
    given.ifPresent(builder::encryptionKey);
    settings.accept(builder);
    builder
        .startPaused()
        .flakyNetwork(0, Duration.ZERO)
        .maxCacheBytes(NO_LIMIT)
        .maxCacheEntryBytes(NO_LIMIT)
        .maxOfflineSetBytes(NO_LIMIT)
        .keepOutcomes(FOR_EVER, NO_LIMIT);
    try {
      return builder.openExisting();
    } catch (DirectoryInUseException e) {
      throw e;
    } catch (NoSuchOutboxException e) {
      throw new CommandFailure(ExitCode.NOT_FOUND, CommandFailure.describe(e), e);
    } catch (IOException e) {
      throw KeyOption.explained(e);
    }
  }

  private Layover.Builder builder(
      @Nullable Path directory, Map<String, String> environment, Cleanup cleanup)
      throws IOException {
    DatabaseOutbox database = location.database(environment);
    if (database == null) {
      return Layover.builder(location.directoryWithOutbox());
    }
    OutboxStore store = database.existingStore();
    return Layover.builder(directory != null ? directory : cleanup.temporaryDirectory())
        .outboxStore(store);
  }
}
