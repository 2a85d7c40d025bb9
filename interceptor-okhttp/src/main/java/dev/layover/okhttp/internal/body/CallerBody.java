package dev.layover.okhttp.internal.body;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Body;
import dev.layover.okhttp.internal.wire.Failures;
import dev.layover.okhttp.internal.wire.SendProgress;
import dev.layover.spi.Recording;
import java.io.IOException;
import java.net.ProtocolException;
import okhttp3.Call;
import okhttp3.FormBody;
import okhttp3.MediaType;
import okhttp3.RequestBody;
import okio.Buffer;
import okio.BufferedSink;
import okio.Okio;
import okio.Sink;
import okio.Timeout;
import org.jspecify.annotations.Nullable;

/** The caller's request body, which is read once however often it is sent or stored. */
public final class CallerBody {
  private static final long PIECE_BYTES = 64 * 1024;

  private final Call call;
  private final @Nullable RequestBody body;
  private final @Nullable MediaType type;
  private final long length;
  private boolean read;
  // Set while the copy is incomplete because the server answered before the upload ended.
  private @Nullable ResumableCopy brokenOff;
  private @Nullable IOException unreadable;

  public CallerBody(Call call, @Nullable RequestBody body) throws IOException {
    this.call = call;
    this.body = body;
    this.type = body == null ? null : body.contentType();
    this.length = body == null ? 0 : Math.max(-1, body.contentLength());
  }

  public @Nullable MediaType type() {
    return type;
  }

  public long length() {
    return length;
  }

  /** Returns what to give OkHttp so that {@code copy} gets the bytes as they are sent. */
  public @Nullable RequestBody toSend(@Nullable Recording copy, boolean once, SendProgress progress)
      throws IOException {
    if (once || (copy != null && body != null && !(body instanceof FormBody))) {
      progress.watchedByBody();
      return new Watched(copy, once, progress);
    }
    // A form is small and cannot change, and interceptors that sign or extend one test its class.
    if (copy != null) {
      readInto(copy);
    }
    return body;
  }

  /** Sees that {@code recording} has been given the whole body. */
  public void readInto(Recording recording) throws IOException {
    if (unreadable != null) {
      throw unreadable;
    }
    if (brokenOff != null && requireNonNull(body).isOneShot()) {
      throw new IOException(
          "The server answered before the upload ended, and a one-shot body cannot be read again");
    }
    if (!read || brokenOff != null) {
      ResumableCopy copy = copyInto(recording);
      Tee tee = new Tee(null, copy, null);
      try {
        tee.pump();
      } catch (IOException e) {
        // A recording that gave up knows why, and Layover tells the caller.
        if (!tee.overflowed) {
          throw e;
        }
      }
      if (copy.hasChanged()) {
        throw new IOException("The body gave other bytes when it was read again");
      }
    }
  }

  private ResumableCopy copyInto(Recording recording) {
    ResumableCopy copy = brokenOff == null ? new ResumableCopy(recording) : brokenOff;
    brokenOff = null;
    copy.restart();
    return copy;
  }

  private final class Watched extends RequestBody {
    private final @Nullable Recording copy;
    private final boolean once;
    private final SendProgress progress;

    Watched(@Nullable Recording copy, boolean once, SendProgress progress) {
      this.copy = copy;
      this.once = once;
      this.progress = progress;
    }

    @Override
    public @Nullable MediaType contentType() {
      return type;
    }

    @Override
    public long contentLength() {
      return length;
    }

    @Override
    public boolean isOneShot() {
      return once || (body != null && body.isOneShot());
    }

    @Override
    public void writeTo(BufferedSink sink) throws IOException {
      progress.uploadStarted(sink, once);
      Body recorded = read && copy != null ? copy.recorded().orElse(null) : null;
      if (recorded != null) {
        StoredBody.copy(recorded, sink, progress);
      } else {
        // A second reading happens only if the first could not be kept, as it would without us.
        try {
          if (unreadable != null) {
            throw unreadable;
          }
          boolean copying = copy != null && (!read || brokenOff != null);
          new Tee(sink, copying ? copyInto(requireNonNull(copy)) : null, progress).pump();
        } finally {
          if (unreadable != null) {
            progress.bodyFailed();
          }
        }
      }
      progress.uploadFinished();
    }
  }

  /**
   * Passes the body to the network and the recording. A body cannot be resumed, so when the network
   * fails it keeps that from the body until the recording has the rest, unless the server has
   * answered.
   */
  private final class Tee implements Sink {
    private final @Nullable BufferedSink network;
    private final @Nullable ResumableCopy recording;
    private final @Nullable SendProgress progress;
    private @Nullable IOException networkFailure;
    private boolean stopped;
    private boolean overflowed;

    Tee(
        @Nullable BufferedSink network,
        @Nullable ResumableCopy recording,
        @Nullable SendProgress progress) {
      this.progress = progress;
      this.network = network;
      this.recording = recording;
    }

    void pump() throws IOException {
      read = true;
      try {
        if (body != null) {
          BufferedSink sink = Okio.buffer(this);
          body.writeTo(sink);
          if (sink.isOpen()) {
            sink.emit();
          }
        }
        if (recording != null && !stopped) {
          recording.complete();
        }
      } catch (IOException e) {
        if (!stopped) {
          unreadable = e;
        }
        throw e;
      } finally {
        if (recording != null && brokenOff == null) {
          recording.abort();
        }
      }
      if (networkFailure != null) {
        throw networkFailure;
      }
    }

    @Override
    public void write(Buffer source, long count) throws IOException {
      if (recording != null) {
        new SinkStream(recording).copy(source, 0, count);
      }
      long sizeAfter = source.size() - count;
      // In pieces, so that a large array on a slow link shows progress.
      for (long left = count; left > 0 && network != null && networkFailure == null; ) {
        long piece = Math.min(left, PIECE_BYTES);
        pass(sink -> sink.write(source, piece));
        left -= piece;
        requireNonNull(progress).moved();
      }
      source.skip(source.size() - sizeAfter);
      if (network == null || networkFailure != null) {
        stopIfPointless();
      }
    }

    private void stopIfPointless() throws IOException {
      stopped = true;
      if (networkFailure instanceof ProtocolException wrongLength) {
        throw wrongLength;
      }
      if (networkFailure != null
          && body != null
          && (brokenOff != null || requireNonNull(progress).isAnsweredEarly(networkFailure))) {
        // Most such answers, as a 413, are for the caller, and then nobody needs the rest.
        brokenOff = recording;
        throw networkFailure;
      }
      overflowed = recording == null || !recording.wantsMore();
      if (networkFailure != null && (overflowed || Failures.isAbandoned(call))) {
        throw networkFailure;
      }
      if (overflowed) {
        throw new IOException("Layover cannot keep any more of this body");
      }
      Failures.throwIfAbandoned(call);
      stopped = false;
    }

    @Override
    public void flush() throws IOException {
      pass(BufferedSink::flush);
    }

    @Override
    public void close() throws IOException {
      pass(BufferedSink::close);
    }

    @Override
    public Timeout timeout() {
      return network == null ? Timeout.NONE : network.timeout();
    }

    private void pass(Output output) throws IOException {
      if (network != null && networkFailure == null) {
        try {
          output.to(network);
        } catch (IOException e) {
          networkFailure = e;
          stopIfPointless();
        }
      }
    }
  }

  private interface Output {
    void to(BufferedSink sink) throws IOException;
  }
}
