package dev.layover.internal.storage.file;

import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.storage.queue.CorruptionException;
import dev.layover.internal.storage.queue.Delta;
import dev.layover.internal.storage.queue.MemoryStorage;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** The fuzzer's way to this package's parsers. */
public final class FileFuzzing {
  private static final Identity IDENTITY = new Identity(Identity.FORMAT, 0, 7);

  private FileFuzzing() {}

  public static byte[] logSeed() {
    Delta batch = new Delta(new MemoryStorage());
    batch.put("Wkey", new byte[] {1, 2, 3});
    batch.delete("Dkey");
    byte[] frame = Frame.encode(batch);
    new Frame(1, Identity.SIZE, frame.length, Identity.SIZE, false)
        .stamp(frame, IDENTITY.storeId());
    return frame;
  }

  /** Replays the input as a log, with right checksums put in so that it gets past them. */
  public static void log(byte[] input) throws IOException {
    byte[] log =
        ByteBuffer.allocate(Identity.SIZE + input.length).put(IDENTITY.encode()).put(input).array();
    for (int at = (log.length - Frame.HEADER) & -Frame.ALIGNMENT;
        at >= Identity.SIZE;
        at -= Frame.ALIGNMENT) {
      long size = Math.abs((long) Bytes.getInt(log, at + 4));
      if (size >= Frame.HEADER && size <= log.length - at) {
        Bytes.putInt(log, at, Bytes.checksum(IDENTITY.storeId(), log, at + 4, (int) size - 4));
      }
    }
    try {
      Replay replay = Replay.read(log, IDENTITY, 1, new MemoryStorage());
      if (replay.synced() > replay.end()
          || replay.end() > replay.debrisEnd()
          || replay.debrisEnd() > log.length) {
        throw new AssertionError(replay);
      }
    } catch (CorruptionException expected) {
      // The one way to refuse.
    }
  }

  public static byte[] nodeSeed() {
    Node node = new Node(false);
    node.insert(0, "", FieldWriter.of(1));
    node.insert(1, "key", FieldWriter.of(2));
    node.insert(2, "keys", FieldWriter.of(3));
    return Arrays.copyOf(node.encode(), 32);
  }

  public static void dataRecords(byte[] input) {
    Identity.decode(input);
    Chunk chunk = Chunk.decode(input);
    if (chunk != null && chunk.length() < 0) {
      throw new AssertionError(chunk);
    }
    try {
      Node node = Node.decode(1, input);
      if (!node.isLeaf) {
        node.child(node.childFor("key"));
      }
      if (!Node.decode(1, node.encode()).keys.equals(node.keys)) {
        throw new AssertionError(node.keys);
      }
    } catch (CorruptionException expected) {
      // The one way to refuse.
    }
  }
}
