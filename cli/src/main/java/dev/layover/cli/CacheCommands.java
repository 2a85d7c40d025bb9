package dev.layover.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.cache.CacheEntry;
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
      @Mixin StoreOptions store,
      @Mixin JsonOption json)
      throws IOException {
    int count = Page.checked(limit) + 1;
    try (Opened opened = open(store)) {
      List<CacheEntry> found =
          Failure.ifBadArgument(() -> opened.layover().cache().list(pattern, count));
      List<CacheEntry> entries = found.subList(0, Math.min(limit, found.size()));
      if (json.on) {
        ObjectNode document = Json.object();
        document.putArray("entries").addAll(entries.stream().map(CacheCommands::json).toList());
        terminal.json(document.put("more", found.size() > limit));
      } else {
        print(entries, found.size() > limit);
      }
    }
  }

  private static ObjectNode json(CacheEntry entry) {
    return Json.object()
        .put("url", Secrets.hideIn(entry.url()))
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
    Table table = new Table("URL", "USER", "STATUS", "SIZE", "AGE", "STATE");
    for (CacheEntry entry : entries) {
      table.row(
          Secrets.hideIn(entry.url()),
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
      @Mixin StoreOptions store,
      @Mixin JsonOption json)
      throws IOException {
    try (Opened opened = open(store)) {
      opened.layover().cache().invalidate(pattern);
    } catch (IllegalArgumentException e) {
      throw new Failure(Exit.BAD_INPUT, Failure.describe(e), e);
    }
    terminal.result(
        json.on,
        Json.object().put("invalidated", pattern),
        "Answers that match " + pattern + " are now stale.");
  }

  @Command(description = "Delete every cached answer. The outbox is not touched.")
  void clear(@Mixin StoreOptions store, @Mixin JsonOption json) throws IOException {
    try (Opened opened = open(store)) {
      long entries = opened.layover().status().cache().entries();
      opened.layover().cache().clear();
      terminal.result(
          json.on,
          Json.object().put("cleared", entries),
          "Deleted " + Text.count(entries, "cached answer") + ".");
    }
  }

  // The cache is always local, even where the outbox is not.
  private Opened open(StoreOptions store) throws IOException {
    store.location.requireDirectory();
    return Opened.open(store, terminal);
  }
}
