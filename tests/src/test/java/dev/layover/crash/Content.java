package dev.layover.crash;

import java.util.ArrayList;
import java.util.List;

/** The bytes of a simulated file, in shared blocks, so that a copy costs next to nothing. */
final class Content {
  private static final int BLOCK = 4096;
  private static final byte[] ZEROS = new byte[BLOCK];

  private final List<byte[]> blocks = new ArrayList<>();
  private long size;

  Content copy() {
    Content copy = new Content();
    copy.blocks.addAll(blocks);
    copy.size = size;
    return copy;
  }

  long size() {
    return size;
  }

  int read(long position, byte[] into, int offset, int length) {
    int count = (int) Math.max(0, Math.min(length, size - position));
    for (int done = 0; done < count; ) {
      int within = (int) ((position + done) % BLOCK);
      int part = Math.min(count - done, BLOCK - within);
      System.arraycopy(
          blocks.get((int) ((position + done) / BLOCK)), within, into, offset + done, part);
      done += part;
    }
    return count;
  }

  void write(long position, byte[] from, int offset, int length) {
    if (length > 0 && position + length > size) {
      resize(position + length);
    }
    for (int done = 0; done < length; ) {
      int index = (int) ((position + done) / BLOCK);
      int within = (int) ((position + done) % BLOCK);
      int part = Math.min(length - done, BLOCK - within);
      byte[] block = part == BLOCK ? new byte[BLOCK] : blocks.get(index).clone();
      System.arraycopy(from, offset + done, block, within, part);
      blocks.set(index, block);
      done += part;
    }
  }

  void resize(long newSize) {
    int count = (int) ((newSize + BLOCK - 1) / BLOCK);
    if (newSize < size) {
      write(newSize, ZEROS, 0, (int) (Math.min(size, (long) count * BLOCK) - newSize));
      blocks.subList(count, blocks.size()).clear();
    }
    while (blocks.size() < count) {
      blocks.add(ZEROS);
    }
    size = newSize;
  }
}
