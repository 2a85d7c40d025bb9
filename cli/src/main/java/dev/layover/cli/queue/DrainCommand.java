package dev.layover.cli.queue;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.Layover;
import dev.layover.admin.internal.Operations;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.cli.input.Units;
import dev.layover.cli.proxy.forward.UpstreamClient;
import dev.layover.cli.store.ExistingLayover;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.cli.terminal.JsonOption;
import dev.layover.cli.terminal.ProgressBar;
import dev.layover.cli.terminal.Terminal;
import dev.layover.cli.terminal.Text;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.LaneStatus;
import dev.layover.outbox.Outbox;
import dev.layover.outbox.OutboxStatus;
import dev.layover.outbox.QueuedWrite;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import okhttp3.OkHttpClient;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "drain", description = "Send those of the proxy's waiting writes that are due.")
final class DrainCommand implements Callable<Integer> {
  private static final Duration GRACE = Duration.ofSeconds(5);
  private static final long POLL_MILLIS = 100;
  private static final int PAGE = 500;

  private final Terminal terminal;

  @Option(
      names = "--wait",
      paramLabel = "DURATION",
      order = 1,
      description =
          "Keep trying for up to this long, such as 30s or 5m. By default drain ends when"
              + " nothing more can be sent at the moment.")
  String wait = "0s";

  @Option(
      names = "--force",
      order = 2,
      description = "Also send an application's writes, without its client and routes.")
  boolean force;

  @Option(
      names = "--now",
      order = 3,
      description = "Also try the writes that are backing off. A server's Retry-After still holds.")
  boolean now;

  @Mixin ExistingLayover store = new ExistingLayover();
  @Mixin JsonOption json = new JsonOption();

  DrainCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    Duration patience = CommandFailure.ifBadArgument(() -> Units.duration(wait));
    CountDownLatch stop = terminal.listenForStop();
    ProxyConfig config = store.readConfig();
    Consumer<Layover.Builder> settings = config::applyTo;
    try (Cleanup cleanup = new Cleanup()) {
      ExistingLayover.Opened opened =
          store.reach(settings.andThen(UpstreamClient::prepare), terminal.environment(), cleanup);
      Operations outbox = opened.outbox();
      OutboxStatus before = outbox.status().outbox();
      // A process that holds the directory sends with its own clients, and keeps its pause.
      Layover own = opened.own();
      if (own != null) {
        startSending(own, config, cleanup);
      }
      Optional<Duration> nextDue = drain(outbox, before, patience, stop);
      OutboxStatus after = own != null ? closeAfterSends(own) : outbox.status().outbox();
      long died = after.died() - before.died();
      report(after, after.delivered() - before.delivered(), died, nextDue);
      return (after.waiting() + died == 0 ? ExitCode.OK : ExitCode.NEEDS_ATTENTION).code;
    }
  }

  private void startSending(Layover layover, ProxyConfig config, Cleanup cleanup) {
    for (String name : clientNames(layover.outbox())) {
      OkHttpClient client = UpstreamClient.install(layover, name, config);
      LayoverInterceptor.adoptWaitingWrites(client);
      cleanup.atClose(() -> client.connectionPool().evictAll());
    }
    layover.outbox().resume();
  }

  private Set<String> clientNames(Outbox outbox) {
    Set<String> names = new TreeSet<>(Set.of(UpstreamClient.PROXY_CLIENT));
    for (List<QueuedWrite> page = force ? outbox.list(PAGE) : List.of();
        !page.isEmpty();
        page = outbox.list(PAGE, page.get(page.size() - 1).sequence())) {
      page.forEach(write -> names.add(write.client()));
    }
    if (names.size() > 1) {
      terminal.warn(
          "an application's writes go out with only the headers stored with them: without its"
              + " interceptors, cookies, TLS settings, credentials provider and routes");
    }
    return names;
  }

  /** Returns when the next write is due. */
  private Optional<Duration> drain(
      Operations outbox, OutboxStatus before, Duration patience, CountDownLatch stop)
      throws IOException, InterruptedException {
    long start = System.nanoTime();
    outbox.startDrain(now);
    Optional<DrainResult> result = Optional.empty();
    try (ProgressBar bar = new ProgressBar(terminal)) {
      boolean finished = false;
      while (!finished) {
        boolean stopped = stop.await(POLL_MILLIS, TimeUnit.MILLISECONDS);
        result = outbox.drainResult();
        boolean flushed = result.isPresent();
        OutboxStatus status = outbox.status().outbox();
        long done = status.delivered() + status.died() - before.delivered() - before.died();
        bar.show(done, done + status.waiting());
        boolean timeIsUp = Duration.ofNanos(System.nanoTime() - start).compareTo(patience) >= 0;
        finished = stopped || (flushed && (timeIsUp || !mayStillMove(status)));
        if (flushed && !finished) {
          outbox.startDrain(false);
        }
      }
      return result.flatMap(DrainResult::nextDue);
    }
  }

  /** Closes as ever, but waits here, so that the status has what the last sends came to. */
  private static OutboxStatus closeAfterSends(Layover layover) throws InterruptedException {
    long end = System.nanoTime() + GRACE.toNanos();
    OutboxStatus status = layover.status().outbox();
    while (status.lanes().stream().anyMatch(lane -> lane.state() == LaneStatus.State.SENDING)
        && end - System.nanoTime() > 0) {
      layover.outbox().pause();
      Thread.sleep(POLL_MILLIS);
      status = layover.status().outbox();
    }
    layover.close(Duration.ofNanos(Math.max(0, end - System.nanoTime())));
    return status;
  }

  // Status lists only so many lanes, so those that are not ours must account for every write.
  private static boolean mayStillMove(OutboxStatus status) {
    return status.waiting()
        > status.lanes().stream()
            .filter(DrainCommand::isNotOurs)
            .mapToLong(LaneStatus::waiting)
            .sum();
  }

  private static boolean isNotOurs(LaneStatus lane) {
    return lane.state() == LaneStatus.State.NO_CLIENT
        || lane.state() == LaneStatus.State.OTHER_USER;
  }

  private void report(OutboxStatus status, long delivered, long died, Optional<Duration> nextDue) {
    Optional<Long> seconds = nextDue.map(wait -> wait.plusMillis(999).toSeconds());
    ObjectNode document =
        AsciiJson.object()
            .put("delivered", delivered)
            .put("died", died)
            .put("waiting", status.waiting())
            .put("nextDueSeconds", seconds.orElse(null));
    ArrayNode lanes = document.putArray("lanes");
    for (LaneStatus lane : status.lanes()) {
      lanes.add(Summaries.json(lane).put("state", lane.state().name()).put("detail", why(lane)));
    }
    terminal.result(
        json.on,
        document,
        "Delivered "
            + delivered
            + ", dead "
            + died
            + ", still waiting "
            + status.waiting()
            + "."
            + seconds.map(wait -> " The next is due in " + wait + " s.").orElse(""));
    if (!json.on && !status.lanes().isEmpty()) {
      terminal.say("");
      Summaries.lanes(status.lanes(), "WHY", DrainCommand::why).print(terminal);
    }
    if (!json.on && died > 0) {
      terminal.note("'layover dead list' says why writes died.");
    }
  }

  private static String why(LaneStatus lane) {
    return switch (lane.state()) {
      case NO_CLIENT -> "An application's writes: start it, or use --force";
      case OTHER_USER ->
          lane.head().client().equals(UpstreamClient.PROXY_CLIENT)
              ? "A user's writes: they need the proxy's --config, with trustUserHeader"
              : "A user's writes: only the application can send them, as that user";
      case CREDENTIALS -> "The server answered 401, and drain has no other credentials";
      case OFFLINE -> "The origin is unreachable: " + Summaries.lastError(lane.head());
      default -> Text.masked(lane.detail());
    };
  }
}
