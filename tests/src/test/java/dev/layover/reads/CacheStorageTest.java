package dev.layover.reads;

import static dev.layover.reads.Reading.answer;
import static dev.layover.reads.Reading.countFresh;
import static dev.layover.reads.Reading.files;
import static dev.layover.reads.Reading.flipByte;
import static dev.layover.reads.Reading.key;
import static dev.layover.reads.Reading.killAndRestart;
import static dev.layover.reads.Reading.letters;
import static dev.layover.reads.Reading.offline;
import static dev.layover.reads.Reading.ok;
import static dev.layover.reads.Reading.onDisk;
import static dev.layover.reads.Reading.outwaitScanner;
import static dev.layover.reads.Reading.put;
import static dev.layover.reads.Reading.requests;
import static dev.layover.reads.Reading.start;
import static dev.layover.reads.Reading.status;
import static dev.layover.reads.Reading.text;
import static dev.layover.reads.Reading.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.Seams;
import dev.layover.cache.Download;
import dev.layover.cache.OfflineSet;
import dev.layover.support.BothClients;
import dev.layover.support.ManualScheduler;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import okhttp3.mockwebserver.MockResponse;
import okhttp3.mockwebserver.SocketPolicy;
import org.junit.jupiter.api.Test;

class CacheStorageTest {
  private static final String LARGE = letters(150_000, 6);

  private static Path cache(Rig rig) {
    return rig.dir().resolve("cache");
  }

  private static void serveSizes(Rig rig) {
    rig.api()
        .answer(
            r -> ok(r.path().equals("/large") ? LARGE : "small", "Cache-Control", "max-age=60"));
  }

  @BothClients
  void aTruncatedBodyIsNeverStored(Rig rig) throws Exception {
    ManualScheduler clock = start(rig);
    rig.api().answer(r -> ok(LARGE).setSocketPolicy(SocketPolicy.DISCONNECT_DURING_RESPONSE_BODY));
    // As without Layover, one client takes it for the end, and one throws an unchecked exception.
    switch (rig.wire()) {
      case SPRING_SIMPLE -> assertThat(rig.get("/a").body().length()).isLessThan(LARGE.length());
      case SPRING_REACTOR ->
          assertThatThrownBy(() -> rig.get("/a")).hasCauseInstanceOf(IOException.class);
      default -> assertThatThrownBy(() -> rig.get("/a")).isInstanceOf(IOException.class);
    }
    assertThat(rig.layover().cache().list("/**", 1)).isEmpty();
    outwaitScanner(rig, clock, () -> files(cache(rig), ".body").isEmpty());
    until(() -> files(cache(rig), ".body").isEmpty());
  }

  @BothClients
  void aBodyOverTheLimitIsPassedOnAndOutdatesTheCopy(Rig rig) throws Exception {
    ManualScheduler clock = start(rig, b -> b.maxCacheEntryBytes(100_000));
    countFresh(rig);
    rig.get("/a");
    rig.api().answer(r -> new MockResponse().setChunkedBody(LARGE, 4096));
    assertThat(text(rig, "/a", "Cache-Control", "no-cache")).isEqualTo(LARGE);
    assertThat(text(rig, "/a")).isEqualTo(LARGE);
    outwaitScanner(rig, clock, () -> files(cache(rig), ".body").isEmpty());
    assertThat(files(cache(rig), ".body")).isEmpty();
  }

  @BothClients
  void damageIsAMiss(Rig rig) throws Exception {
    start(rig);
    serveSizes(rig);
    rig.get("/large");
    rig.get("/small");
    rig.restart();
    assertThat(status(rig.get("/large"))).contains("hit");
    flipByte(files(cache(rig), ".body").get(0), 7);
    flipByte(files(cache(rig), ".log").get(0), 3);
    assertThat(text(rig, "/small")).isEqualTo("small");
    assertThat(text(rig, "/large")).isEqualTo(LARGE);
    assertThat(requests(rig)).isEqualTo(4);
    rig.layover().close();
    flipByte(cache(rig).resolve("index"), 3);
    rig.restart();
    assertThat(text(rig, "/small") + text(rig, "/small")).isEqualTo("smallsmall");
    assertThat(requests(rig)).isEqualTo(5);
  }

  @BothClients
  void aLostDirectoryIsAMiss(Rig rig) throws Exception {
    start(rig);
    serveSizes(rig);
    rig.get("/large");
    for (Path file : files(cache(rig), "")) {
      Files.delete(file);
    }
    Files.delete(cache(rig));
    assertThat(text(rig, "/large")).isEqualTo(LARGE);
    assertThat(status(rig.get("/large"))).contains("hit");
    rig.restart();
    assertThat(text(rig, "/large")).isEqualTo(LARGE);
  }

  @BothClients
  void aFullDiskIsAMissAndReadsNeverSync(Rig rig) throws Exception {
    WatchedDisk disk = new WatchedDisk(cache(rig));
    start(rig, b -> Seams.disk(b, disk));
    serveSizes(rig);
    disk.full = true;
    assertThat(text(rig, "/large")).isEqualTo(LARGE);
    assertThat(text(rig, "/small")).isEqualTo("small");
    disk.full = false;
    for (String path : List.of("/large", "/small")) {
      assertThat(status(rig.get(path))).contains("fwd=uri-miss");
      assertThat(status(rig.get(path))).contains("hit");
      rig.send("PUT", path, "{}");
    }
    assertThat(disk.syncs).hasValue(0);
    rig.layover().close();
    assertThat(disk.syncs).hasPositiveValue();
  }

  @BothClients
  void whatIsUsedOutlivesWhatIsNotAndTheFilesStayWithinTheLimit(Rig rig) throws Exception {
    long limit = 200_000;
    start(rig, b -> b.maxCacheBytes(limit));
    put(rig, "/used", "favourite");
    for (int i = 0; i < 400; i++) {
      put(rig, "/once/" + i, "x".repeat(4000));
      if (i % 20 == 0) {
        assertThat(text(rig, "/used")).isEqualTo("favourite");
      }
    }
    assertThat(rig.layover().status().cache().bytes()).isBetween(limit * 9 / 10, limit);
    until(() -> bytesOnDisk(rig) <= limit * 5 / 4 + 20_000);
    rig.restart();
    assertThat(text(rig, "/used")).isEqualTo("favourite");
    assertThat(text(rig, "/once/399")).hasSize(4000);
    assertThat(requests(rig)).isZero();
    assertThat(rig.layover().cache().list("/once/0", 1)).isEmpty();
  }

  private static long bytesOnDisk(Rig rig) throws IOException {
    return files(cache(rig), "").stream().mapToLong(file -> file.toFile().length()).sum();
  }

  @BothClients
  void aKeySealsEverythingAndAnotherKeyFindsNothing(Rig rig) throws Exception {
    start(rig, b -> b.encryptionKey(key(1)).currentUser(() -> "private-user"));
    rig.api().answer(r -> ok(LARGE, "Cache-Control", "max-age=60", "X-Note", "private-header"));
    rig.get("/private-path");
    put(rig, "/small", "private-body");
    rig.layover().cache().invalidate("/private-pattern/**");
    OfflineSet set = rig.layover().cache().offlineSet();
    set.add(rig.api().url("/private-kept"));
    until(() -> set.list().get(0).state() == Download.State.DONE);
    assertThat(set.list().get(0).path()).isEmpty();
    rig.restart();
    assertThat(text(rig, "/private-path")).isEqualTo(LARGE);
    assertThat(text(rig, "/private-kept", "Range", "bytes=70000-"))
        .isEqualTo(LARGE.substring(70_000));
    assertThat(requests(rig)).isEqualTo(2);
    rig.layover().close();
    assertThat(onDisk(rig)).doesNotContain("private-", "127.0.0.1", LARGE.substring(0, 20));

    Path elsewhere = Files.createDirectories(rig.dir().resolveSibling("other"));
    Files.move(cache(rig), elsewhere.resolve("cache"));
    try (Layover other = Layover.builder(elsewhere).encryptionKey(key(2)).build()) {
      assertThat(other.cache().list("/**", 9)).isEmpty();
    }
  }

  @BothClients
  void openingWithNoClientAndSmallerLimitsLosesNothing(Rig rig) throws Exception {
    start(rig);
    serveSizes(rig);
    rig.get("/large");
    rig.get("/small");
    Layover bare = rig.open(b -> b.maxCacheBytes(1));
    assertThat(bare.cache().list("/**", 9)).hasSize(2);
    bare.cache().invalidate("/small");
    rig.start();
    assertThat(status(rig.get("/large"))).contains("hit");
    assertThat(status(rig.get("/small"))).contains("fwd=stale");
  }

  /** Any mix of changes, tidyings, restarts and kills leaves what a map would hold. */
  @Test
  void theStoreAgreesWithAModel() throws Exception {
    try (Rig rig = new Rig(Wire.OKHTTP)) {
      ManualScheduler clock = ManualScheduler.stepped();
      rig.start(b -> Seams.scheduler(b, clock).maxCacheBytes(3_000_000));
      rig.api().answer(r -> answer(404, "gone"));
      Random random = new Random(7);
      Map<String, String> model = new HashMap<>();
      for (int step = 0; step < 1500; step++) {
        String path = "/" + random.nextInt(30);
        int choice = random.nextInt(100);
        if (choice < 80) {
          model.put(path, step + "x".repeat(choice < 5 ? 70_000 : random.nextInt(6000)));
          put(rig, path, model.get(path));
        } else if (choice < 84) {
          rig.get(path, "Cache-Control", "no-cache");
          model.remove(path);
        } else if (choice < 97) {
          clock.advance(Duration.ZERO);
        } else if (choice < 98) {
          rig.layover().cache().clearExcept(path, "/1", "/2");
          model.keySet().retainAll(List.of(path, "/1", "/2"));
        } else {
          if (choice == 98) {
            killAndRestart(rig);
          } else {
            rig.restart();
          }
          assertHolds(rig, model);
        }
      }
    }
  }

  private static void assertHolds(Rig rig, Map<String, String> model) throws IOException {
    assertThat(rig.layover().status().cache().entries()).isEqualTo(model.size());
    offline(rig, true);
    for (Map.Entry<String, String> entry : model.entrySet()) {
      assertThat(text(rig, entry.getKey())).isEqualTo(entry.getValue());
    }
    offline(rig, false);
  }
}
