package dev.layover.cli.queue;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.admin.internal.Operations;
import dev.layover.cache.CacheEntry;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.cli.store.ExistingLayover;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.cli.terminal.JsonOption;
import dev.layover.cli.terminal.Terminal;
import dev.layover.cli.terminal.Text;
import dev.layover.cli.terminal.TextTable;
import java.io.IOException;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "cache",
    synopsisSubcommandLabel = "COMMAND",
    description = "List, invalidate or clear the cached answers.")
final class CacheCommands {
  private static final String PATTERN = "Such as '/todos/**' or 'https://api.example.com/todos/*'.";

  private final Terminal terminal;

  CacheCommands(Terminal terminal) {
    this.terminal = terminal;
  }

  @Command(description = "List the cached answers.")
  void list(
      @Parameters(
              paramLabel = "PATTERN",
              arity = "0..1",
              defaultValue = "/**",
              description = PATTERN)
          String pattern,
      @Option(
              names = "--limit",
              paramLabel = "N",
              defaultValue = "100",
              order = 10,
              description = "List at most this many, up to 10,000. Default: 100.")
          int limit,
      @Mixin ExistingLayover store,
      @Mixin JsonOption json)
      throws IOException {
    int count = PageOptions.checked(limit) + 1;
    try (Cleanup cleanup = new Cleanup()) {
      Operations cache = open(store, cleanup);
      List<CacheEntry> found = CommandFailure.ifRefused(() -> cache.cacheEntries(pattern, count));
      List<CacheEntry> entries = found.subList(0, Math.min(limit, found.size()));
      if (json.on) {
        ObjectNode document = AsciiJson.object();
        document.putArray("entries").addAll(entries.stream().map(CacheCommands::json).toList());
        terminal.json(document.put("more", found.size() > limit));
      } else {
        print(entries, found.size() > limit);
      }
    }
  }

  private static ObjectNode json(CacheEntry entry) {
    return AsciiJson.object()
        .put("url", Text.url(entry.url()))
        .put("user", entry.user())
        .put("status", entry.status())
        .put("bytes", entry.bytes())
        .put("storedAt", entry.storedAt().toString())
        .put("fresh", entry.isFresh());
  }

  private void print(List<CacheEntry> entries, boolean more) {
    if (entries.isEmpty()) {
      terminal.say("No cached answers.");
      return;
    }
    TextTable table = new TextTable("URL", "USER", "STATUS", "SIZE", "AGE", "STATE");
    for (CacheEntry entry : entries) {
      table.row(
          Text.url(entry.url()),
          entry.user(),
          entry.status(),
          Text.size(entry.bytes()),
          Text.age(entry.storedAt()),
          entry.isFresh() ? "fresh" : "stale");
    }
    table.print(terminal);
    if (more) {
      terminal.note("There are more. Raise --limit or narrow the pattern.");
    }
  }

  @Command(description = "Mark answers as stale: still served offline, revalidated online.")
  void invalidate(
      @Parameters(paramLabel = "PATTERN", description = PATTERN) String pattern,
      @Mixin ExistingLayover store,
      @Mixin JsonOption json)
      throws IOException {
    try (Cleanup cleanup = new Cleanup()) {
      Operations cache = open(store, cleanup);
      cache.invalidateCache(pattern);
    } catch (IllegalArgumentException e) {
      throw new CommandFailure(ExitCode.BAD_INPUT, CommandFailure.describe(e), e);
    }
    terminal.result(
        json.on,
        AsciiJson.object().put("invalidated", pattern),
        "Answers that match " + pattern + " are now stale.");
  }

  @Command(description = "Delete every cached answer. The outbox is not touched.")
  void clear(@Mixin ExistingLayover store, @Mixin JsonOption json) throws IOException {
    try (Cleanup cleanup = new Cleanup()) {
      Operations cache = open(store, cleanup);
      long entries = cache.status().cache().entries();
      cache.clearCache();
      terminal.result(
          json.on,
          AsciiJson.object().put("cleared", entries),
          "Deleted " + Text.count(entries, "cached answer") + ".");
    }
  }

  // The cache is always local, even where the outbox is not.
  private Operations open(ExistingLayover store, Cleanup cleanup) throws IOException {
    store.requireDirectory();
    return store.reach(terminal.environment(), cleanup).cache();
  }
}
