package dev.layover.adapter;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.zip.CRC32;

/** Run by {@link ChildJvmTest}: an upload breaks off halfway, is queued, and is replayed. */
final class LargeBodies {
  private static final long LENGTH = 80L << 20;

  private LargeBodies() {}

  public static void main(String[] args) throws Exception {
    long expected = checksum(new Pattern());
    for (Wire wire : List.of(Wire.OKHTTP, Wire.JDK)) {
      AtomicInteger connections = new AtomicInteger();
      CompletableFuture<Long> arrived = new CompletableFuture<>();
      try (Rig rig = new Rig(wire);
          RawServer server =
              new RawServer(
                  peer -> {
                    peer.readHead();
                    InputStream in = peer.socket().getInputStream();
                    if (connections.incrementAndGet() == 1) {
                      in.skipNBytes(LENGTH / 4);
                      peer.reset();
                    } else {
                      arrived.complete(checksum(in));
                      peer.write("HTTP/1.1 204 No Content\r\n\r\n");
                    }
                  })) {
        rig.start();
        InputStream once = new Pattern();
        Request upload =
            Request.of("PUT", server.url("/film")).withBody(Body.of(LENGTH, () -> once));

        Fixtures.assertDelivered(rig.layover(), Rig.id(rig.client().send(upload)));

        assertThat(arrived.get()).isEqualTo(expected);
        System.out.println(wire.name() + " delivered intact");
      }
    }
  }

  private static long checksum(InputStream in) throws IOException {
    CRC32 crc = new CRC32();
    byte[] chunk = new byte[1 << 16];
    for (long left = LENGTH; left > 0; left -= chunk.length) {
      crc.update(chunk, 0, in.readNBytes(chunk, 0, chunk.length));
    }
    return crc.getValue();
  }

  /** Random bytes that repeat with a period that no buffer size shares. */
  private static final class Pattern extends InputStream {
    private final byte[] period = Fixtures.randomBytes(100_003);
    private long position;

    @Override
    public int read() {
      return position == LENGTH ? -1 : period[(int) (position++ % period.length)] & 0xff;
    }

    @Override
    public int read(byte[] into, int offset, int length) {
      if (position == LENGTH) {
        return -1;
      }
      int start = (int) (position % period.length);
      int count = (int) Math.min(Math.min(length, period.length - start), LENGTH - position);
      System.arraycopy(period, start, into, offset, count);
      position += count;
      return count;
    }
  }
}
