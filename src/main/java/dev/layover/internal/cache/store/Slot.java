package dev.layover.internal.cache.store;

import org.jspecify.annotations.Nullable;

/** What the heap holds for every entry: where its record is, and how useful it has been. */
final class Slot {
  static final int ENCODED_BYTES = 64;
  static final long NO_FILE = 0;

  // Makes the size limit a limit on the number of slots too.
  private static final int LEAST_WEIGHT = 1024;
  private static final int MAX_USES = 3;

  final long key;
  final long variant;
  final long tick;
  final long fileId;
  final long fileBytes;
  final int place;
  final int user;
  final int recordBytes;
  volatile long position;
  volatile @Nullable Slot nextVariant;

  // Counted without a lock, since a lost count only makes the entry look a little less useful.
  int uses;

  boolean storedInThisRun;
  @Nullable Slot older;
  @Nullable Slot newer;

  Slot(Entry entry, int recordBytes) {
    Head head = entry.head();
    this.key = head.key().fingerprint();
    this.variant = head.variantFingerprint();
    this.tick = head.stamp().tick();
    this.fileId = entry.content() instanceof BodyFile file ? file.id() : NO_FILE;
    this.fileBytes = fileId == NO_FILE ? 0 : entry.content().length();
    this.place = head.key().place();
    this.user = head.key().user().hashCode();
    this.recordBytes = recordBytes;
  }

  Slot(Decoder in) throws DamagedException {
    key = in.getLong();
    variant = in.getLong();
    tick = in.getLong();
    fileId = in.getLong();
    fileBytes = in.getLong();
    position = in.getLong();
    place = in.getInt();
    user = in.getInt();
    recordBytes = in.getInt();
    uses = in.getInt();
  }

  void writeTo(Encoder out) {
    out.putLong(key);
    out.putLong(variant);
    out.putLong(tick);
    out.putLong(fileId);
    out.putLong(fileBytes);
    out.putLong(position);
    out.putInt(place);
    out.putInt(user);
    out.putInt(recordBytes);
    out.putInt(uses);
  }

  long bytes() {
    return recordBytes + fileBytes;
  }

  long weight() {
    return Math.max(LEAST_WEIGHT, bytes());
  }

  void noteUse() {
    if (uses < MAX_USES) {
      uses++;
    }
  }
}
