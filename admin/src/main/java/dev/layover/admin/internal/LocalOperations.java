package dev.layover.admin.internal;

import static java.util.Objects.requireNonNull;

import dev.layover.Layover;
import dev.layover.Status;
import dev.layover.cache.CacheEntry;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.ExportedLetter;
import dev.layover.outbox.QueuedWrite;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One command's operations on a Layover of this process. */
public final class LocalOperations implements Operations {
  private final Layover layover;
  private final DeadLetters letters;
  private Future<DrainResult> drain = new CompletableFuture<>();

  public LocalOperations(Layover layover) {
    this.layover = layover;
    this.letters = layover.deadLetters();
  }

  private static Predicate<DeadLetter> having(DeadLetter.@Nullable Reason reason) {
    return letter -> reason == null || letter.reason() == reason;
  }

  @Override
  public Status status() {
    return layover.status();
  }

  @Override
  public List<QueuedWrite> waiting(int limit, long after) {
    return layover.outbox().list(limit, after);
  }

  @Override
  public List<DeadLetter> deadLetters(int limit, long after, DeadLetter.@Nullable Reason reason) {
    return letters.list(limit, after, having(reason));
  }

  @Override
  public IdPage deadLetterIds(long after, DeadLetter.@Nullable Reason reason) {
    return IdPage.of(letters, after, having(reason));
  }

  @Override
  public Optional<DeadLetter> deadLetter(String id) {
    return letters.get(id);
  }

  // Counted in the filter, so that no list of them all is kept.
  @Override
  public long countOvertaken(DeadLetter.@Nullable Reason reason) {
    AtomicLong count = new AtomicLong();
    letters.list(
        1,
        0,
        letter -> {
          count.addAndGet(letter.isOvertaken() && having(reason).test(letter) ? 1 : 0);
          return false;
        });
    return count.get();
  }

  @Override
  public boolean retry(String id, @Nullable RequestChange change) {
    return change == null ? letters.retry(id) : letters.retry(id, change::applyTo);
  }

  @Override
  public long retryAll(DeadLetter.@Nullable Reason reason, @Nullable RequestChange change) {
    return change == null
        ? letters.retryAll(having(reason))
        : letters.retryAll(having(reason), change::applyTo);
  }

  @Override
  public boolean discard(String id) {
    return letters.discard(id);
  }

  @Override
  public long discardAll(DeadLetter.@Nullable Reason reason) {
    return letters.discardAll(having(reason));
  }

  @Override
  public Optional<ExportedLetter> export(String id) {
    return letters.export(id);
  }

  @Override
  public List<String> importAll(List<ExportedLetter> batch) {
    List<String> absent =
        batch.stream()
            .map(ExportedLetter::id)
            .distinct()
            .filter(id -> letters.get(id).isEmpty() && layover.outbox().get(id).isEmpty())
            .toList();
    return letters.importAll(batch) == absent.size()
        ? absent
        : absent.stream().filter(id -> letters.get(id).isPresent()).toList();
  }

  @Override
  public long moveOrigin(String from, String to) {
    return layover.outbox().moveOrigin(from, to);
  }

  @Override
  public void startDrain(boolean now) {
    drain = now ? layover.outbox().flush() : layover.outbox().drain();
  }

  @Override
  public Optional<DrainResult> drainResult() throws IOException {
    try {
      return drain.isDone() ? Optional.of(drain.get()) : Optional.empty();
    } catch (ExecutionException e) {
      throw new IOException(requireNonNull(e.getCause()).getMessage(), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("The drain was interrupted", e);
    }
  }

  @Override
  public List<CacheEntry> cacheEntries(String pattern, int limit) {
    return layover.cache().list(pattern, limit);
  }

  @Override
  public void invalidateCache(String pattern) {
    layover.cache().invalidate(pattern);
  }

  @Override
  public void clearCache() {
    layover.cache().clear();
  }

  @Override
  public Soundness verify() throws IOException {
    return Soundness.ofRunning(layover);
  }
}
