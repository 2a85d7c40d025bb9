package dev.layover.okhttp.internal.body;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.okhttp.internal.wire.Messages;
import dev.layover.okhttp.internal.wire.SendProgress;
import java.io.IOException;
import java.io.InputStream;
import java.util.Set;
import okhttp3.FormBody;
import okhttp3.MediaType;
import okhttp3.RequestBody;
import okio.Buffer;
import okio.BufferedSink;
import okio.ByteString;
import org.jspecify.annotations.Nullable;

/** Sends bytes that Layover holds. */
public final class StoredBody extends RequestBody {
  private static final int CHUNK_BYTES = 64 * 1024;
  private static final long MAX_FORM_BYTES = 1 << 20;
  private static final Set<String> NEED_A_BODY =
      Set.of("POST", "PUT", "PATCH", "PROPPATCH", "QUERY", "REPORT");

  private final Body body;
  private final @Nullable MediaType type;
  private final boolean once;
  private final SendProgress progress;

  private StoredBody(Request request, boolean once, SendProgress progress) {
    this.body = request.body();
    this.type = Messages.typeOf(request.headers());
    this.once = once;
    this.progress = progress;
  }

  /**
   * Returns what sends the body of {@code request}, or null if it goes without one. Only a one-shot
   * body keeps OkHttp from repeating a request, so {@code once} calls for one even if it is empty.
   */
  public static @Nullable RequestBody of(
      Request request, boolean once, boolean form, SendProgress progress) throws IOException {
    boolean needed = once || request.body().length() != 0 || NEED_A_BODY.contains(request.method());
    if (!needed || Messages.isRead(request.method())) {
      return null;
    }
    StoredBody body = new StoredBody(request, once, progress);
    return form && !once ? body.asForm() : body;
  }

  /** Returns the same bytes as a {@link FormBody} if it can, for interceptors that look for one. */
  private RequestBody asForm() throws IOException {
    if (body.length() <= 0 || body.length() > MAX_FORM_BYTES) {
      return this;
    }
    ByteString bytes = ByteString.of(body.bytes());
    FormBody.Builder fields = new FormBody.Builder();
    for (String field : bytes.utf8().split("&", -1)) {
      String[] parts = field.split("=", 2);
      fields.addEncoded(parts[0], parts.length == 2 ? parts[1] : "");
    }
    FormBody form = fields.build();
    Buffer written = new Buffer();
    form.writeTo(written);
    return form.contentType().equals(type) && written.readByteString().equals(bytes) ? form : this;
  }

  @Override
  public @Nullable MediaType contentType() {
    return type;
  }

  @Override
  public long contentLength() {
    return body.length();
  }

  @Override
  public boolean isOneShot() {
    return once;
  }

  @Override
  public void writeTo(BufferedSink sink) throws IOException {
    progress.uploadStarted(sink, once);
    copy(body, sink, progress);
    progress.uploadFinished();
  }

  /** Writes {@code body} to {@code sink}, and tells {@code progress} if the body is what failed. */
  static void copy(Body body, BufferedSink sink, SendProgress progress) throws IOException {
    boolean writing = false;
    try (InputStream in = body.open()) {
      long length = body.length();
      byte[] chunk = new byte[length < 0 ? CHUNK_BYTES : (int) Math.min(length + 1, CHUNK_BYTES)];
      for (int count = in.read(chunk); count >= 0; count = in.read(chunk)) {
        writing = true;
        sink.write(chunk, 0, count);
        writing = false;
        progress.moved();
      }
    } catch (IOException e) {
      if (!writing) {
        progress.bodyFailed();
      }
      throw e;
    }
  }
}
