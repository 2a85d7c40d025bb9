package dev.layover.cli.proxy;

import dev.layover.Layover;
import dev.layover.admin.internal.CommandSocket;
import dev.layover.cli.config.ConfigOption;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.cli.input.Units;
import dev.layover.cli.proxy.forward.Forwarder;
import dev.layover.cli.proxy.forward.UpstreamClient;
import dev.layover.cli.proxy.server.ProxyServer;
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
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "proxy",
    description = "Give any program a queue and a cache in front of one API. Needs --dir.",
    footer =
        "%nEach option may come from the environment: LAYOVER_MAX_STALE stands for --max-stale.")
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
      description = "The port to listen on. 0 takes a free one.")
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
      names = "--previous-key-file",
      paramLabel = "FILE",
      order = 6,
      description =
          "The key until now, to change it to that of --key-file. Or set "
              + PREVIOUS_KEY_VARIABLE
              + ".")
  @Nullable Path previousKeyFile;

  @Mixin ListenOptions listen = new ListenOptions();
  @Mixin DashboardOptions dashboard = new DashboardOptions();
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
    checkPort("--admin-port", dashboard.port == null ? 0 : dashboard.port);
    Listening listening = listen.read(terminal.environment());
    Listening admin = dashboard.read(listening, terminal.environment());
    HttpUrl base = upstreamUrl(listening);
    ProxyConfig config = config(base);
    Layover.Builder builder = builder(directory, config);
    DatabaseOutbox database = location.database(terminal.environment());
    if (database != null) {
      builder.outboxStore(database.store());
    }

    CountDownLatch stop = terminal.listenForStop();
    try (Cleanup cleanup = new Cleanup()) {
      ProxyServer server = cleanup.add(new ProxyServer(listening.address(), port, listening.tls()));
      Layover layover = cleanup.add(build(builder));
      if (database != null) {
        checkNothingIsStranded(directory);
      }
      cleanup.add(CommandSocket.open(layover));
      String dashboardUrl =
          admin == null ? null : cleanup.add(dashboard.start(layover, admin)).url().toString();
      save(config, directory);
      server.start(
          new ProxyWiring(layover, directory, base, config, terminal).handler(listening, cleanup));
      announce(listening, server.port(), base, dashboardUrl, layover.outbox().size());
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

  private HttpUrl upstreamUrl(Listening listening) {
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
    String host = url.host().equals("localhost") ? "127.0.0.1" : url.host();
    if (url.port() == port && host.equals(listening.host().replaceAll("[\\[\\]]", ""))) {
      throw CommandFailure.badInput("--upstream is the proxy itself; choose another --port");
    }
    return url;
  }

  private ProxyConfig config(HttpUrl base) throws IOException {
    ProxyConfig config = configFile.read();
    if (config.preservesHost() && !base.encodedPath().equals("/")) {
      throw CommandFailure.badInput(
          "preserveHost needs an --upstream with no path, which the upstream's links would repeat");
    }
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

  private void announce(
      Listening listening, int boundPort, HttpUrl base, @Nullable String dashboard, long waiting) {
    String url = listening.url(boundPort);
    if (listening.secret() != null
        && listening.tls() == null
        && !listening.address().isLoopbackAddress()) {
      terminal.warn(
          "Without --tls-cert the secret, and all else, crosses the network in the clear");
    }
    if (json.on) {
      terminal.json(
          AsciiJson.object()
              .put("url", url)
              .put("upstream", base.toString())
              .put("dashboard", dashboard)
              .put("waiting", waiting));
      return;
    }
    String others = listening.address().isAnyLocalAddress() ? ", and at every other address," : "";
    terminal.say("Proxy      " + url + others + " -> " + base);
    if (dashboard != null) {
      terminal.say("Dashboard  " + dashboard);
    }
    terminal.say(
        "Outbox     " + Text.count(waiting, "write") + " waiting. Ctrl-C stops the proxy.");
  }
}
