package dev.layover.cli.proxy.cors;

import com.fasterxml.jackson.databind.json.JsonMapper;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.proxy.server.DaemonThreads;
import dev.layover.maintenance.LayoverDirectory;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import okhttp3.HttpUrl;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The upstream's rulings for the latest origins, kept in a file. Safe for use by several threads.
 */
public final class CorsMemory implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(CorsMemory.class);
  private static final String FILE = "proxy-cors.json";
  private static final int FORMAT = 1;
  private static final int MAX_ORIGINS = 64;
  private static final int LAZY_SAVE_SECONDS = 60;
  private static final JsonMapper JSON = new JsonMapper();

  private final Path directory;
  private final String upstream;
  private final Map<String, OriginRulings> byOrigin = new LinkedHashMap<>();
  private final ScheduledThreadPoolExecutor saver =
      new ScheduledThreadPoolExecutor(1, DaemonThreads.named("layover-proxy-cors"));
  private final Object fileLock = new Object();
  private boolean urgentSaveIsDue;
  private boolean saveIsDue;
  private boolean changed;
  private boolean warned;

  record Saved(int format, String upstream, Map<String, OriginRulings> origins) {
    Saved {
      origins.values().forEach(Objects::requireNonNull);
    }
  }

  /** Reads what this upstream said in earlier runs, from a directory that this process holds. */
  public CorsMemory(Path directory, HttpUrl upstream) {
    this.directory = directory;
    this.upstream = upstream.toString();
    saver.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
    try {
      if (LayoverDirectory.at(directory).hasFile(FILE)) {
        Saved saved = JSON.readValue(directory.resolve(FILE).toFile(), Saved.class);
        if (saved != null && saved.format() == FORMAT && this.upstream.equals(saved.upstream())) {
          byOrigin.putAll(saved.origins());
        }
      }
    } catch (IOException e) {
      LOG.warn(
          "{} cannot be read, so no web page is let in until the upstream allows it again", FILE);
      LOG.debug("The cause", e);
    }
  }

  synchronized OriginRulings of(String origin) {
    return byOrigin.getOrDefault(origin, OriginRulings.NONE);
  }

  synchronized void learn(String origin, Ruling ruling, @Nullable Preflight asked) {
    OriginRulings before = of(origin);
    OriginRulings after = before.plus(ruling, asked);
    byOrigin.remove(origin);
    byOrigin.put(origin, after);
    if (byOrigin.size() > MAX_ORIGINS) {
      // Any page can add an origin that is refused, which must not push out one that is allowed.
      byOrigin.remove(
          byOrigin.keySet().stream()
              .filter(other -> !of(other).allowsAnything())
              .findFirst()
              .orElse(byOrigin.keySet().iterator().next()));
    }
    changed |= !after.equals(before);
    // A new order alone can wait for the end, and so can an origin that was never let in.
    if (!before.latestFirst().contains(after.latestFirst().get(0))
        && (before.allowsAnything() || after.allowsAnything())) {
      boolean onlyANewPath =
          !ruling.preflight()
              && before
                  .forAnswer(ruling.path())
                  .filter(near -> near.access() == ruling.access())
                  .isPresent();
      saveSoon(!onlyANewPath);
    }
  }

  // A page that reads ever new paths must not cause a sync for each.
  private void saveSoon(boolean urgent) {
    if (saver.isShutdown() || (urgent ? urgentSaveIsDue : saveIsDue)) {
      return;
    }
    saveIsDue = true;
    urgentSaveIsDue |= urgent;
    var unused = saver.schedule(this::save, urgent ? 0 : LAZY_SAVE_SECONDS, TimeUnit.SECONDS);
  }

  private void save() {
    synchronized (fileLock) {
      Saved saved = takeChanges();
      try {
        if (saved != null) {
          LayoverDirectory.at(directory).writeFile(FILE, JSON.writeValueAsBytes(saved));
        }
      } catch (IOException e) {
        failed(e);
      }
    }
  }

  private synchronized @Nullable Saved takeChanges() {
    Saved saved = changed ? new Saved(FORMAT, upstream, new LinkedHashMap<>(byOrigin)) : null;
    changed = false;
    saveIsDue = false;
    urgentSaveIsDue = false;
    return saved;
  }

  private void failed(IOException cause) {
    synchronized (this) {
      changed = true;
    }
    if (!warned) {
      warned = true;
      LOG.warn("Could not save what web pages may do: {}", CommandFailure.describe(cause));
    }
    try {
      // It may allow what the upstream has since refused.
      Files.deleteIfExists(directory.resolve(FILE));
    } catch (IOException e) {
      LOG.debug("Could not delete {}", FILE, e);
    }
  }

  @Override
  public void close() {
    synchronized (this) {
      saver.shutdown();
    }
    save();
  }
}
