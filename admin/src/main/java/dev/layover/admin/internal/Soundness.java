package dev.layover.admin.internal;

import dev.layover.Layover;
import dev.layover.maintenance.LayoverDirectory;
import dev.layover.maintenance.Verification;
import dev.layover.outbox.OutboxStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** What a {@link Verification} found, in a form that can pass between processes. */
public record Soundness(long waiting, long deadLetters, long bytes, List<String> problems) {
  public static Soundness of(Verification found) {
    return new Soundness(found.waiting(), found.deadLetters(), found.bytes(), found.problems());
  }

  /** Files that change while they are read may seem damaged, so a backup has the last word. */
  static Soundness ofRunning(Layover layover) throws IOException {
    Soundness live = null;
    try {
      live = of(LayoverDirectory.at(layover.directory()).verifyOutbox());
      return live.problems().isEmpty() ? live : ofBackup(layover);
    } catch (IOException e) {
      // A backup fails rather than copy a damaged page.
      return live != null
          ? live.plus("It cannot be copied either: " + e.getMessage())
          : ofBackup(layover);
    }
  }

  private Soundness plus(String problem) {
    return new Soundness(
        waiting, deadLetters, bytes, Stream.concat(problems.stream(), Stream.of(problem)).toList());
  }

  private static Soundness ofBackup(Layover layover) throws IOException {
    Path scratch = Files.createTempDirectory("layover-");
    try {
      Path copy = scratch.resolve("copy");
      // A backup makes dead letters of writes that must not be sent twice, so its counts differ.
      OutboxStatus counts = layover.status().outbox();
      layover.backUpOutbox(copy);
      return new Soundness(
          counts.waiting(),
          counts.deadLetters(),
          counts.bytes(),
          LayoverDirectory.at(copy).verifyOutbox().problems());
    } finally {
      Scratch.delete(scratch);
    }
  }
}
