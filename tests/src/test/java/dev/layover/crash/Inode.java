package dev.layover.crash;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.random.RandomGenerator;

/** A simulated file: what the process sees, what the disk holds, and the changes in between. */
final class Inode {
  private static final int SECTOR = 512;

  /** A write, or if it has no bytes a change of size to {@code position}. */
  private record Change(long position, byte[] bytes) {}

  final boolean isDirectory;
  private final List<Change> unsynced = new ArrayList<>();
  private Content visible = new Content();
  private Content durable = new Content();
  private boolean diverged;
  private long retired;

  Inode(boolean isDirectory) {
    this.isDirectory = isDirectory;
  }

  Content visible() {
    return visible;
  }

  void write(long position, byte[] from, int offset, int length) {
    if (length > 0) {
      visible.write(position, from, offset, length);
      unsynced.add(new Change(position, Arrays.copyOfRange(from, offset, offset + length)));
    }
  }

  void truncate(long size) {
    visible.resize(size);
    unsynced.add(new Change(size, null));
  }

  /** Returns a mark that stands for the changes made so far. */
  long mark() {
    return retired + unsynced.size();
  }

  void syncTo(long mark) {
    List<Change> covered = unsynced.subList(0, (int) Math.max(0, mark - retired));
    if (!diverged && covered.size() == unsynced.size()) {
      durable = visible.copy();
    } else {
      covered.forEach(change -> apply(change, durable));
    }
    retired += covered.size();
    covered.clear();
  }

  /** As on Linux: what did not reach the disk stays readable, and no later sync retries it. */
  void failSync(RandomGenerator luck) {
    durable = torn(luck);
    retired += unsynced.size();
    unsynced.clear();
    unsynced.add(new Change(visible.size(), null));
    diverged = true;
  }

  Inode afterKill() {
    Inode copy = new Inode(isDirectory);
    copy.visible = visible.copy();
    copy.durable = durable.copy();
    copy.unsynced.addAll(unsynced);
    copy.diverged = diverged;
    return copy;
  }

  /** With no {@code luck}, nothing unsynced survives. */
  Inode afterPowerCut(RandomGenerator luck) {
    Inode copy = new Inode(isDirectory);
    copy.durable = luck == null ? durable.copy() : torn(luck);
    copy.visible = copy.durable.copy();
    return copy;
  }

  /** Each change is kept, dropped or torn whatever became of the others, which reorders them. */
  private Content torn(RandomGenerator luck) {
    Content content = durable.copy();
    for (Change change : unsynced) {
      int fate = luck.nextInt(4);
      if (fate < 2) {
        apply(change, content);
      } else if (fate == 2 && change.bytes() != null) {
        for (int at = 0; at < change.bytes().length; ) {
          int toSectorEnd = (int) (SECTOR - (change.position() + at) % SECTOR);
          int part = Math.min(change.bytes().length - at, toSectorEnd);
          int kept = luck.nextBoolean() ? part : luck.nextInt(2) * luck.nextInt(part);
          content.write(change.position() + at, change.bytes(), at, kept);
          at += part;
        }
      }
    }
    return content;
  }

  private static void apply(Change change, Content content) {
    if (change.bytes() == null) {
      content.resize(change.position());
    } else {
      content.write(change.position(), change.bytes(), 0, change.bytes().length);
    }
  }
}
