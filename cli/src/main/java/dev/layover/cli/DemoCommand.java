package dev.layover.cli;

import dev.layover.admin.Dashboard;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "demo",
    description = "Watch an application ride out an outage, against an API on loopback.")
final class DemoCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Option(names = "--dashboard", description = "Then stay up, with live data in the dashboard.")
  boolean dashboard;

  DemoCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    CountDownLatch stop = terminal.stopRequest().get();
    try (Resources resources = new Resources()) {
      Path directory = resources.temporaryDirectory();
      DemoApi api = resources.add(new DemoApi());
      api.start();
      new DemoStory(terminal, api, directory).tell();
      terminal.say("");
      if (dashboard) {
        DemoApp app = resources.add(new DemoApp(directory, api));
        String url = resources.add(Dashboard.start(app.layover)).url().toString();
        DemoTraffic traffic = new DemoTraffic(app, api);
        traffic.seed();
        terminal.say("Dashboard  " + url);
        terminal.say("The API now goes down for 20 seconds in every 35. Ctrl-C ends the demo.");
        traffic.run(stop);
      } else {
        terminal.say("All checks passed. To explore with live data: layover demo --dashboard");
      }
    }
    return Exit.OK.code;
  }
}
