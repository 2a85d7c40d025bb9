package dev.layover.reads;

import static dev.layover.reads.Reading.offline;
import static dev.layover.reads.Reading.start;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Request;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/** The fixture is a cache that release 0.1.0 wrote. It is never edited. */
class EarlierCacheTest {
  @BothClients
  void itsAnswersAreServed(Rig rig) throws Exception {
    try (ZipInputStream zip =
        new ZipInputStream(getClass().getResourceAsStream("cache-0.1.0.zip"))) {
      for (ZipEntry entry; (entry = zip.getNextEntry()) != null; ) {
        Path file = rig.dir().resolve(entry.getName());
        if (!entry.isDirectory()) {
          Files.createDirectories(file.getParent());
          Files.copy(zip, file);
        }
      }
    }
    start(rig);
    offline(rig, true);

    Request small =
        Request.of("GET", "https://api.example.com/small?page=1")
            .withHeader("Colour", "red")
            .withHeader("Cookie", "sid=1");
    assertThat(rig.client().send(small).body().text()).isEqualTo("small");
    assertThat(rig.client().send(Request.of("GET", "https://api.example.com/large")).body().text())
        .isEqualTo("x".repeat(100_000));
  }
}
