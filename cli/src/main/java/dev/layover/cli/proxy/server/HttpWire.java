package dev.layover.cli.proxy.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.URI;
import java.nio.charset.CodingErrorAction;
import org.apache.hc.core5.http.ClassicHttpRequest;
import org.apache.hc.core5.http.HttpException;
import org.apache.hc.core5.http.HttpRequestFactory;
import org.apache.hc.core5.http.MessageConstraintException;
import org.apache.hc.core5.http.config.Http1Config;
import org.apache.hc.core5.http.impl.io.DefaultBHttpServerConnection;
import org.apache.hc.core5.http.impl.io.DefaultHttpRequestParserFactory;
import org.apache.hc.core5.http.impl.io.SocketHolder;
import org.apache.hc.core5.http.message.BasicClassicHttpRequest;
import org.apache.hc.core5.http.message.LazyLineParser;
import org.jspecify.annotations.Nullable;

/** Reads and writes HTTP/1.1 on one socket, within the limits of a request's head. */
final class HttpWire extends DefaultBHttpServerConnection {
  static final String LIMITS_IN_WORDS = "32 KiB a line, 200 headers and 128 KiB in all";
  private static final int MAX_HEAD_BYTES = 128 * 1024;
  // Each connection has three buffers, and at their default size 512 would fill a small heap.
  private static final Http1Config LIMITS =
      Http1Config.custom()
          .setBufferSize(8 * 1024)
          .setMaxLineLength(32 * 1024)
          .setMaxHeaderCount(200)
          .build();

  private long readable = Long.MAX_VALUE;

  /** Keeps a request's target as it was sent, where the default would take it apart as a URI. */
  private static final class RawTargets implements HttpRequestFactory<ClassicHttpRequest> {
    @Override
    public ClassicHttpRequest newHttpRequest(String method, String target) {
      return new BasicClassicHttpRequest(method, null, null, target);
    }

    @Override
    public ClassicHttpRequest newHttpRequest(String method, URI target) {
      return newHttpRequest(method, target.toString());
    }
  }

  HttpWire() {
    // OkHttp reads and writes headers in UTF-8, so the same on this side passes them unchanged.
    super(
        "http",
        LIMITS,
        UTF_8.newDecoder().onMalformedInput(CodingErrorAction.REPLACE),
        UTF_8.newEncoder().onMalformedInput(CodingErrorAction.REPLACE),
        null,
        null,
        new DefaultHttpRequestParserFactory(LIMITS, LazyLineParser.INSTANCE, new RawTargets()),
        null);
  }

  @Override
  public void bind(Socket socket) throws IOException {
    InputStream input = new Rationed(socket.getInputStream());
    bind(
        new SocketHolder(socket) {
          @Override
          protected InputStream getInputStream(Socket same) {
            return input;
          }
        });
  }

  @Override
  public @Nullable ClassicHttpRequest receiveRequestHeader() throws HttpException, IOException {
    readable = MAX_HEAD_BYTES;
    try {
      return super.receiveRequestHeader();
    } finally {
      readable = Long.MAX_VALUE;
    }
  }

  private final class Rationed extends FilterInputStream {
    Rationed(InputStream in) {
      super(in);
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
      if (readable == 0) {
        throw new MessageConstraintException("The head is too large");
      }
      int count = in.read(buffer, offset, (int) Math.min(length, readable));
      readable -= Math.max(0, count);
      return count;
    }
  }
}
