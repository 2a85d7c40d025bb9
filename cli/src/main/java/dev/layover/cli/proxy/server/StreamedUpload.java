package dev.layover.cli.proxy.server;

import java.io.IOException;
import java.io.InputStream;
import okhttp3.MediaType;
import okhttp3.RequestBody;
import okio.BufferedSink;
import org.jspecify.annotations.Nullable;

/** The body of a caller's request, passed on as it arrives. */
public final class StreamedUpload extends RequestBody {
  private final InputStream content;
  private final long length;
  private boolean finished;
  private boolean broken;

  StreamedUpload(InputStream content, long length) {
    this.content = content;
    this.length = length;
    this.finished = length == 0;
  }

  static StreamedUpload empty() {
    return new StreamedUpload(InputStream.nullInputStream(), 0);
  }

  /** Returns whether all of it has been read, so that the next request could follow. */
  boolean isFinished() {
    return finished;
  }

  /** Returns whether the caller stopped halfway or framed it wrongly. */
  public boolean isBroken() {
    return broken;
  }

  /** Leaves the type to the caller's own header, which OkHttp would otherwise rewrite. */
  @Override
  public @Nullable MediaType contentType() {
    return null;
  }

  @Override
  public long contentLength() {
    return length;
  }

  @Override
  public boolean isOneShot() {
    return true;
  }

  @Override
  public void writeTo(BufferedSink sink) throws IOException {
    byte[] buffer = new byte[16 * 1024];
    for (int count = read(buffer); count >= 0; count = read(buffer)) {
      sink.write(buffer, 0, count).flush();
    }
    finished = true;
  }

  private int read(byte[] buffer) throws IOException {
    try {
      return content.read(buffer);
    } catch (IOException e) {
      broken = true;
      throw e;
    }
  }
}
