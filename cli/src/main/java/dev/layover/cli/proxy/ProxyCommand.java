package dev.layover.cli.proxy;

import dev.layover.Layover;
import dev.layover.admin.Dashboard;
import dev.layover.cli.config.ConfigOption;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.cli.input.Units;
import dev.layover.cli.store.DatabaseOutbox;
import dev.layover.cli.store.KeyOption;
import dev.layover.cli.store.OutboxLocation;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.cli.terminal.JsonOption;
import dev.layover.cli.terminal.Terminal;
import dev.layover.cli.terminal.Text;
import dev.layover.maintenance.LayoverDirectory;
import dev.layover.maintenance.Verification;
import dev.layover.store.DirectoryInUseException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import okhttp3.HttpUrl;
import okhttp3.OkHttpClient;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "proxy",
    description = "Give any program a queue and a cache in front of one API. Needs --dir.")
public final class ProxyCommand implements Callable<Integer> {
  private static final String PREVIOUS_KEY_VARIABLE = "LAYOVER_PREVIOUS_KEY";

  private final Terminal terminal;

  @Option(
      names = "--upstream",
      paramLabel = "URL",
      required = true,
      order = 1,
      description = "The API, such as https://api.example.com. It may have a path.")
  String upstream = "";

  @Option(
      names = "--port",
      paramLabel = "N",
      required = true,
      order = 2,
      description = "The port to listen on, at 127.0.0.1. 0 takes a free one.")
  int port;

  @Option(
      names = "--health",
      paramLabel = "URL",
      order = 3,
      description = "A URL to probe, or a path under the upstream.")
  @Nullable String health;

  @Option(
      names = "--max-stale",
      paramLabel = "TIME",
      order = 3,
      description =
          "Offline, serve answers up to this stale, such as 7d, even if they say no-cache.")
  @Nullable String maxStale;

  @Option(
      names = "--admin",
      order = 4,
      description = "Also serve the dashboard, and print its URL.")
  boolean admin;

  @Option(
      names = "--admin-port",
      paramLabel = "N",
      order = 5,
      description = "Like --admin, on this port rather than a free one.")
  @Nullable Integer adminPort;

  @Option(
      names = "--previous-key-file",
      paramLabel = "FILE",
      order = 6,
      description =
          "The key until now, to change it to that of --key-file. Or set "
              + PREVIOUS_KEY_VARIABLE
              + ".")
  @Nullable Path previousKeyFile;

  @Mixin OutboxLocation location = new OutboxLocation();
  @Mixin KeyOption key = new KeyOption();
  @Mixin ConfigOption configFile = new ConfigOption();
  @Mixin JsonOption json = new JsonOption();

  public ProxyCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    Path directory = location.requireDirectory();
    checkPort("--port", port);
    checkPort("--admin-port", adminPort == null ? 0 : adminPort);
    HttpUrl base = upstreamUrl();
    ProxyConfig config = config(base);
    Layover.Builder builder = builder(directory, config);
    DatabaseOutbox database = location.database(terminal.environment());
    if (database != null) {
      builder.outboxStore(database.store());
    }

    CountDownLatch stop = terminal.listenForStop();
    try (Cleanup cleanup = new Cleanup()) {
      ProxyServer server = cleanup.add(new ProxyServer(port));
      Layover layover = cleanup.add(build(builder));
      if (database != null) {
        checkNothingIsStranded(directory);
      }
      String dashboard = null;
      if (admin || adminPort != null) {
        dashboard =
            cleanup
                .add(Dashboard.start(layover, adminPort == null ? 0 : adminPort))
                .url()
                .toString();
      }
      save(config, directory);
      OkHttpClient client = UpstreamClient.install(layover, UpstreamClient.PROXY_CLIENT, config);
      cleanup.atClose(() -> client.connectionPool().evictAll());
      server.start(new Forwarder(client, base, config, new CacheIsolation(config, terminal)));
      announce("http://127.0.0.1:" + server.port(), base, dashboard, layover.outbox().size());
      stop.await();
      layover.outbox().pause();
      // Callers first, since they still need Layover for their answers.
      server.close();
    }
    terminal.note("Stopped. Waiting writes go out after the next start.");
    return ExitCode.OK.code;
  }

  private Layover.Builder builder(Path directory, ProxyConfig config) throws IOException {
    Layover.Builder builder = Layover.builder(directory).addListener(new ActivityLog(terminal));
    Forwarder.prepare(builder);
    UpstreamClient.prepare(builder);
    // Before the config's routes, which therefore overrule it.
    applyMaxStale(builder);
    config.applyTo(builder);
    key.read(terminal.environment()).ifPresent(builder::encryptionKey);
    KeyOption.read(previousKeyFile, PREVIOUS_KEY_VARIABLE, terminal.environment())
        .ifPresent(builder::previousEncryptionKey);
    return builder;
  }

  private void applyMaxStale(Layover.Builder builder) {
    String staleness = maxStale;
    try {
      if (staleness != null) {
        builder.route("/**", route -> route.maxStale(Units.duration(staleness)));
      }
    } catch (IllegalArgumentException e) {
      throw CommandFailure.badInput("--max-stale: " + CommandFailure.describe(e));
    }
  }

  private Layover build(Layover.Builder builder) throws IOException {
    try {
      return builder.build();
    } catch (DirectoryInUseException e) {
      throw location.inUse(e);
    } catch (IOException e) {
      String option = "previous key (--previous-key-file or " + PREVIOUS_KEY_VARIABLE + ")";
      String cause = CommandFailure.describe(KeyOption.explained(e));
      throw new IOException(cause.replace("previousEncryptionKey", option), e);
    }
  }

  // A full disk must not stop the start, since only replay can make room on it.
  private void save(ProxyConfig config, Path directory) {
    try {
      config.saveIn(directory);
    } catch (IOException e) {
      terminal.warn(
          "Could not save these settings, so give the other commands --config: "
              + CommandFailure.describe(e));
    }
  }

  private static void checkPort(String option, int value) {
    if (value < 0 || value > 65_535) {
      throw CommandFailure.badInput(option + " must be from 0 to 65535, but is " + value);
    }
  }

  private HttpUrl upstreamUrl() {
    HttpUrl url = HttpUrl.parse(upstream);
    if (url == null) {
      throw CommandFailure.badInput(
          "--upstream must be a URL that starts with http:// or https://");
    }
    if (!(url.username() + url.password()).isEmpty()
        || url.query() != null
        || url.fragment() != null) {
      throw CommandFailure.badInput("--upstream takes no user, password, query or fragment");
    }
    if (url.port() == port && url.host().matches("localhost|127\\.0\\.0\\.1")) {
      throw CommandFailure.badInput("--upstream is the proxy itself; choose another --port");
    }
    return url;
  }

  private ProxyConfig config(HttpUrl base) throws IOException {
    ProxyConfig config = configFile.read();
    if (health == null) {
      return config;
    }
    return config.withHealthUrl(
        health.startsWith("/") ? base.toString().replaceAll("/$", "") + health : health);
  }

  // New writes would overtake those in the directory, which nobody would ever send.
  private static void checkNothingIsStranded(Path directory) throws IOException {
    LayoverDirectory files = LayoverDirectory.at(directory);
    if (files.hasOutbox()) {
      Verification local = files.verifyOutbox();
      if (local.waiting() + local.deadLetters() > 0) {
        throw new CommandFailure(
            ExitCode.FAILED,
            directory
                + " has an outbox of its own with "
                + Text.count(local.waiting() + local.deadLetters(), "write")
                + ". Run 'layover move' first, to take them to the database");
      }
    }
  }

  private void announce(String url, HttpUrl base, @Nullable String dashboard, long waiting) {
    if (json.on) {
      terminal.json(
          AsciiJson.object()
              .put("url", url)
              .put("upstream", base.toString())
              .put("dashboard", dashboard)
              .put("waiting", waiting));
      return;
    }
    terminal.say("Proxy      " + url + " -> " + base);
    if (dashboard != null) {
      terminal.say("Dashboard  " + dashboard);
    }
    terminal.say(
        "Outbox     " + Text.count(waiting, "write") + " waiting. Ctrl-C stops the proxy.");
  }
}
