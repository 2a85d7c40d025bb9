package dev.layover.adapter.differential;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.support.EveryWire;
import dev.layover.support.Rig;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Runs random scripts through a bare client and through one with Layover on its default settings.
 * {@code -Ddifferential.seeds} says how many, and {@code -Ddifferential.first} where to begin.
 */
@Tag("okhttp5")
class DifferentialTest {
  private static final long FIRST = Long.getLong("differential.first", 0);
  private static final int SEEDS = Integer.getInteger("differential.seeds", 8);
  private static final int SEEDS_THAT_MEET_ALL = 200;

  private final Set<Intended> met = EnumSet.noneOf(Intended.class);

  @EveryWire
  @Timeout(value = 1, unit = TimeUnit.HOURS)
  void onlyTheIntendedDifferencesShow(Rig rig) throws Exception {
    List<String> faults = new ArrayList<>();
    for (long seed = FIRST; seed < FIRST + SEEDS; seed++) {
      // A rig of its own, so that one seed can be run again alone.
      try (Rig own = new Rig(rig.wire())) {
        firstFault(own, Script.of(seed)).ifPresent(faults::add);
      }
    }
    faults.forEach(System.out::println);
    assertThat(faults).isEmpty();
    if (SEEDS >= SEEDS_THAT_MEET_ALL) {
      // Each of these can show on only one client.
      met.add(rig.wire().isOkHttp() ? Intended.PASSWORD : Intended.LENGTH);
      assertThat(met).as("the differences that still happen").containsExactly(Intended.values());
    }
  }

  private Optional<String> firstFault(Rig rig, Script script) throws Exception {
    List<Seen> bare = run(rig, script, null);
    List<Seen> layover = run(rig, script, rig.open(builder -> Layover.builder(rig.dir())));
    for (int i = 0; i < bare.size(); i++) {
      var it =
          new Intended.Case(rig.wire(), script, script.calls().get(i), bare.get(i), layover.get(i));
      String fault = compare(it);
      if (it.teachesPassword()) {
        break;
      }
      if (!fault.isEmpty()) {
        return Optional.of(
            "Seed " + script.seed() + ", call " + i + ", " + rig.wire() + "\n" + fault);
      }
    }
    return Optional.empty();
  }

  private static List<Seen> run(Rig rig, Script script, Layover layover) throws Exception {
    ScriptedApi api = new ScriptedApi(script, rig.wire().isHttp2());
    rig.api().answer(api);
    List<Seen> all = new ArrayList<>();
    try (Player player =
        rig.wire().isOkHttp()
            ? new OkHttpPlayer(rig, script.setup(), layover)
            : new JdkPlayer(rig, script.setup(), layover)) {
      for (Script.Call call : script.calls()) {
        Seen seen = new Seen();
        api.expect(all.size());
        try {
          player.play(call, rig.api().url(Script.path(call.resource()) + call.query()), seen);
        } catch (IOException | ExecutionException e) {
          seen.note("thrown", (e instanceof IOException ? e : e.getCause()).getClass());
        }
        if (rig.wire().isHttp2() && call.mishap() == Script.Mishap.DROPPED) {
          // The drop races OkHttp's last flush, so even a bare client reports this only at times.
          seen.events.removeIf("requestFailed"::equals);
        }
        api.report(seen);
        all.add(seen);
      }
    }
    return all;
  }

  /** Returns a report of what differs without being meant to, or an empty one. */
  private String compare(Intended.Case it) {
    for (Intended intended : Intended.values()) {
      int before = it.bare().lines().size() + it.layover().lines().size();
      intended.excuse(it);
      if (it.bare().lines().size() + it.layover().lines().size() < before) {
        met.add(intended);
      }
    }
    List<String> bare = it.bare().lines();
    List<String> layover = it.layover().lines();
    if (bare.equals(layover)) {
      return "";
    }
    String lines = only("bare   ", bare, layover) + only("Layover", layover, bare);
    return it.script().setup()
        + "\n"
        + it.call()
        + "\n"
        + it.script().resources().get(it.call().resource())
        + "\n"
        + (lines.isEmpty() ? "In another order:\n" + outOfOrder(bare, layover) : lines);
  }

  private static String outOfOrder(List<String> bare, List<String> layover) {
    int first = Arrays.mismatch(bare.toArray(), layover.toArray());
    return "  bare    | " + bare.get(first) + "\n  Layover | " + layover.get(first) + "\n";
  }

  private static String only(String label, List<String> lines, List<String> others) {
    List<String> rest = new ArrayList<>(lines);
    others.forEach(rest::remove);
    return rest.stream()
        .map(line -> "  " + label + " | " + line + "\n")
        .collect(Collectors.joining());
  }

  @Test
  void theManualListsTheIntendedDifferences() throws IOException {
    String page = Files.readString(Path.of("../docs/clients.md"));
    String section = page.split("\n## What differs online\n", 2)[1].split("\n#", 2)[0];
    List<String> items =
        Stream.of(section.split("\n- ", -1))
            .skip(1)
            .map(item -> item.split("\n\n", 2)[0].replaceAll("\\s+", " ").trim())
            .toList();

    assertThat(items)
        .containsExactlyInAnyOrderElementsOf(
            Stream.of(Intended.values()).map(it -> it.inManual).toList());
  }
}
