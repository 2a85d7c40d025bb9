package dev.layover.crash;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;

/** A Layover directory as a release wrote it, kept as a zip beside the tests. */
record Fixture(String name) {
  /** Replaces the fixture with these files and folders of {@code dir}. */
  void save(Path dir, String... parts) throws IOException {
    Path target = Path.of("src/test/resources/dev/layover/crash", name);
    try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(target))) {
      for (String part : parts) {
        try (Stream<Path> files = Files.walk(dir.resolve(part))) {
          for (Path file : files.filter(Files::isRegularFile).toList()) {
            zip.putNextEntry(new ZipEntry(dir.relativize(file).toString().replace('\\', '/')));
            Files.copy(file, zip);
          }
        }
      }
    }
  }

  void unpackInto(Path dir) throws IOException {
    try (ZipInputStream zip = new ZipInputStream(Fixture.class.getResourceAsStream(name))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        Path file = dir.resolve(entry.getName());
        Files.createDirectories(file.getParent());
        Files.copy(zip, file);
      }
    }
  }
}
