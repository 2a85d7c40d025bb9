package dev.layover.benchmarks;

import dev.layover.benchmarks.Report.Target;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;

/** Each round opens the cache anew and reads every entry once, so that none comes from the heap. */
final class DiskHits {
  private static final int ENTRIES = Rounds.scaled(1000);

  private DiskHits() {}

  static void run(Library library, Path directory) throws Exception {
    try (Api api = new Api()) {
      List<List<Double>> times =
          Rounds.whenWarm(
              11,
              List.of(
                  filled(api, () -> library.withLayoverIn(directory.resolve("layover"))),
                  filled(api, () -> library.withDiskCacheIn(directory.resolve("peer")))));
      Report.title("Cache hit, from disk, " + library.title);
      Report.speed("beside " + library.diskCacheTitle, times.get(0), times.get(1), Target.AHEAD);
    }
  }

  private static Rounds.Side<Double> filled(Api api, Callable<Library.Cached> opener)
      throws Exception {
    List<String> urls =
        IntStream.rangeClosed(0, ENTRIES).mapToObj(i -> api.url("/todos/" + i)).toList();
    try (Library.Cached cached = opener.call()) {
      for (String url : urls) {
        cached.client().get(url).expectBody();
      }
      for (String url : urls) {
        api.awaitHit(cached.client(), url);
      }
    }
    List<String> shuffled = new ArrayList<>(urls);
    Collections.shuffle(shuffled, new Random(1));
    return api.receiving(
        0,
        () -> {
          try (Library.Cached cached = opener.call()) {
            Iterator<String> next = shuffled.iterator();
            Task read = () -> cached.client().get(next.next()).expectBody();
            // Not timed: the first read waits for the cache's index.
            read.run();
            return Rounds.micros(ENTRIES, read).measure();
          }
        });
  }
}
