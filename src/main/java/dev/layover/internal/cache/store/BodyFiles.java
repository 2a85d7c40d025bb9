package dev.layover.internal.cache.store;

import dev.layover.internal.cache.policy.Fields;
import dev.layover.internal.crypto.Sealer;
import dev.layover.internal.disk.Disk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The files of large bodies in one directory, named {@code <id>.body}. A file is a run of blocks,
 * each sealed by itself so that a range can be read and a download continued. Without a key it is
 * therefore the plain body.
 */
public final class BodyFiles {
  static final int BLOCK_BYTES = 60 * 1024;

  private static final Logger LOG = LoggerFactory.getLogger(BodyFiles.class);
  private static final String SUFFIX = ".body";

  final Disk disk;
  final Sealer sealer;
  private final Path directory;
  private final AtomicLong lastId = new AtomicLong();
  private volatile int sealedBlockBytes;

  public BodyFiles(Path directory, Disk disk, Sealer sealer) {
    this.directory = directory;
    this.disk = disk;
    this.sealer = sealer;
  }

  /** Returns the ids of the bodies among these files, and never gives one of them out again. */
  public Set<Long> adopt(List<Path> listing) {
    Set<Long> ids = numbered(listing, SUFFIX);
    ids.forEach(this::retire);
    return ids;
  }

  /** Never gives out an id that a record names, since the record may outlive its file. */
  void retire(long id) {
    lastId.accumulateAndGet(id, Math::max);
  }

  /** Returns the numbers that name the files with this suffix, in rising order. */
  static Set<Long> numbered(List<Path> listing, String suffix) {
    Set<Long> numbers = new TreeSet<>();
    for (Path path : listing) {
      String name = String.valueOf(path.getFileName());
      if (name.endsWith(suffix)) {
        numbers.add(Fields.number(name.substring(0, name.length() - suffix.length())));
      }
    }
    numbers.remove(-1L);
    return numbers;
  }

  public BodyWriter create() throws IOException {
    disk.createDirectories(directory);
    return new BodyWriter(this, lastId.incrementAndGet(), null);
  }

  /** Continues the body that starts with {@code prefix}, or throws if that is damaged. */
  public BodyWriter resume(BodyFile prefix) throws IOException {
    return new BodyWriter(this, prefix.id(), prefix);
  }

  public void delete(long id) {
    try {
      disk.delete(path(id));
    } catch (IOException e) {
      LOG.debug("Could not delete {}; a later run will", path(id), e);
    }
  }

  Path path(long id) {
    return directory.resolve(id + SUFFIX);
  }

  static String context(long id, long block) {
    return "body " + id + " " + block;
  }

  int sealedBlockBytes() {
    int known = sealedBlockBytes;
    if (known == 0) {
      known = sealer.seal(new byte[BLOCK_BYTES], "").length;
      sealedBlockBytes = known;
    }
    return known;
  }
}
