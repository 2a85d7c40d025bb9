package dev.layover.okhttp;

import dev.layover.spi.Transport;
import java.util.concurrent.TimeUnit;
import okhttp3.Authenticator;
import okhttp3.ConnectionPool;
import okhttp3.CookieJar;
import okhttp3.EventListener;
import okhttp3.OkHttpClient;

/** One of the application's clients, as each of Layover's own purposes needs it. */
final class OwnClients {
  private final OkHttpClient read;
  private final OkHttpClient readAsUser;
  private final OkHttpClient replay;
  private final OkHttpClient replayAsUser;
  private final OkHttpClient probe;

  OwnClients(OkHttpClient client, OwnCalls calls) {
    read = calls.addTo(client.newBuilder().cache(null)).build();
    readAsUser = anonymous(read).build();
    replay = read.newBuilder().followRedirects(false).build();
    replayAsUser = anonymous(replay).build();
    OkHttpClient.Builder bare = anonymous(replay).eventListener(EventListener.NONE);
    bare.interceptors().clear();
    bare.networkInterceptors().clear();
    probe = calls.addTo(bare).build();
  }

  private static OkHttpClient.Builder anonymous(OkHttpClient client) {
    return client.newBuilder().cookieJar(CookieJar.NO_COOKIES).authenticator(Authenticator.NONE);
  }

  OkHttpClient clientFor(Transport.Outgoing outgoing) {
    boolean asUser = outgoing.credentials().size() > 0;
    return switch (outgoing.purpose()) {
      case REPLAY -> asUser ? replayAsUser : replay;
      case READ -> asUser ? readAsUser : read;
      // A pooled connection says how the link was, and the probe asks how it is. A pool that may
      // keep no connection at all closes HTTP/2 connections that are still in use.
      case PROBE ->
          probe.newBuilder().connectionPool(new ConnectionPool(1, 1, TimeUnit.SECONDS)).build();
    };
  }
}
