package dev.layover.cli.proxy.forward;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.layover.cli.terminal.Terminal;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.atomic.AtomicBoolean;
import okhttp3.Headers;
import okhttp3.HttpUrl;

/** Says once that JSON answers hold links to the upstream, since bodies are never rewritten. */
final class BodyLinkNotice {
  private static final int LOOKED_AT = 2048;

  private final AtomicBoolean given = new AtomicBoolean();
  private final String link;
  private final Terminal terminal;

  BodyLinkNotice(HttpUrl upstream, Terminal terminal) {
    this.link = "\"" + Links.originOf(upstream) + "/";
    this.terminal = terminal;
  }

  /** Returns the body, whose start is looked at as it passes. */
  InputStream watch(Headers headers, InputStream body) {
    if (given.get() || !String.valueOf(headers.get("Content-Type")).contains("json")) {
      return body;
    }
    return new FilterInputStream(body) {
      private boolean looked;

      @Override
      public int read(byte[] buffer, int offset, int length) throws IOException {
        int count = in.read(buffer, offset, length);
        if (!looked && count > 0) {
          looked = true;
          look(new String(buffer, offset, Math.min(count, LOOKED_AT), ISO_8859_1));
        }
        return count;
      }
    };
  }

  private void look(String start) {
    if (start.contains(link) && !given.getAndSet(true)) {
      terminal.warn(
          "An answer's body links to the upstream, which leads callers off the proxy. Have the"
              + " upstream believe X-Forwarded-Host, or set preserveHost in the config");
    }
  }
}
