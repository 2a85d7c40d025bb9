package dev.layover.internal.disk;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;

/** Streams over a {@link DiskFile}. Closing one closes the file. */
public final class FileStreams {
  private FileStreams() {}

  /** Reads from {@code start} to the end of the file. */
  public static InputStream input(DiskFile file, long start) {
    return new InputStream() {
      private long position = start;

      @Override
      public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
      }

      @Override
      public int read(byte[] into, int offset, int length) throws IOException {
        int count = file.read(position, into, offset, length);
        position += count;
        return count == 0 && length > 0 ? -1 : count;
      }

      @Override
      public void close() throws IOException {
        file.close();
      }
    };
  }

  /** Writes from {@code start} on, unbuffered. */
  public static OutputStream output(DiskFile file, long start) {
    return new OutputStream() {
      private long position = start;

      @Override
      public void write(int b) throws IOException {
        write(new byte[] {(byte) b}, 0, 1);
      }

      @Override
      public void write(byte[] from, int offset, int length) throws IOException {
        file.write(position, from, offset, length);
        position += length;
      }

      @Override
      public void close() throws IOException {
        file.close();
      }
    };
  }
}
