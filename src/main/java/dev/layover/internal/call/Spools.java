package dev.layover.internal.call;

import dev.layover.internal.crypto.Sealer;
import dev.layover.internal.disk.Disk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;

/** Makes {@link Spool}s, whose files live in one directory. */
public final class Spools {
  private final Path directory;
  private final Disk disk;
  private final Sealer sealer;
  private final AtomicLong count = new AtomicLong();

  /** Deletes what an earlier run left in {@code directory}. */
  public Spools(Path directory, Disk disk, Sealer sealer) throws IOException {
    this.directory = directory;
    this.disk = disk;
    this.sealer = sealer;
    for (Path leftover : disk.list(directory)) {
      disk.delete(leftover);
    }
  }

  /** Returns a spool that the caller must close. */
  public Spool create(long maxBytes) {
    return new Spool(
        maxBytes, disk, sealer, () -> directory.resolve(Long.toString(count.incrementAndGet())));
  }

  /** Returns a spool that is closed when the call ends. */
  public Spool create(long maxBytes, Progress call) {
    Spool spool = create(maxBytes);
    call.atEnd(spool::close);
    return spool;
  }
}
