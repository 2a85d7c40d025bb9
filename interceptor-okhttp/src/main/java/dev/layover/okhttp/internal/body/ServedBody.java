package dev.layover.okhttp.internal.body;

import dev.layover.http.Response;
import dev.layover.okhttp.internal.wire.Messages;
import java.io.IOException;
import java.io.InputStream;
import okhttp3.MediaType;
import okhttp3.ResponseBody;
import okio.Buffer;
import okio.BufferedSource;
import okio.Okio;
import org.jspecify.annotations.Nullable;

/** The body of a cached answer or a 202. A small one is read at once, so it holds nothing open. */
public final class ServedBody extends ResponseBody {
  private static final long SMALL_BYTES = 64 * 1024;

  private final Response answer;
  private final BufferedSource source;

  public ServedBody(Response answer) throws IOException {
    this.answer = answer;
    long length = answer.body().length();
    if (length < 0 || length > SMALL_BYTES) {
      source = Okio.buffer(Okio.source(answer.body().open()));
    } else {
      try (InputStream in = answer.body().open()) {
        source = new Buffer().readFrom(in);
      }
    }
  }

  @Override
  public @Nullable MediaType contentType() {
    return Messages.typeOf(answer.headers());
  }

  @Override
  public long contentLength() {
    return answer.body().length();
  }

  @Override
  public BufferedSource source() {
    return source;
  }
}
