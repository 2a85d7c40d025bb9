package dev.layover.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.internal.disk.Disk;
import dev.layover.internal.disk.SystemDisk;
import dev.layover.internal.storage.MapDbOutbox;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.time.SystemScheduler;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;

class MapDbOutboxTest extends OutboxStoreContract {
  private final Scheduler scheduler = new SystemScheduler();
  private final Disk disk = new SystemDisk();
  @TempDir Path directory;

  @Override
  protected OutboxStore createStore() {
    return new MapDbOutbox(directory.resolve("outbox"), disk, scheduler);
  }

  @Override
  @AfterEach
  protected void closeStore() throws Exception {
    super.closeStore();
    scheduler.close();
    assertThat(MapDbOutbox.verify(directory.resolve("outbox"), disk).problems()).isEmpty();
  }
}
