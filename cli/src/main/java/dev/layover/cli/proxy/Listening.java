package dev.layover.cli.proxy;

import java.net.Inet6Address;
import java.net.InetAddress;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** Where a server listens, and what guards it. */
record Listening(InetAddress address, @Nullable String secret, @Nullable SSLContext tls) {

  /** Returns the host by which this machine reaches the server. */
  String host() {
    if (address.isAnyLocalAddress()) {
      return "127.0.0.1";
    }
    if (address instanceof Inet6Address) {
      return address.isLoopbackAddress() ? "[::1]" : "[" + address.getHostAddress() + "]";
    }
    return address.getHostAddress();
  }

  String url(int port) {
    return (tls == null ? "http://" : "https://") + host() + ":" + port;
  }

  /** Leaves out the secret. */
  @Override
  public String toString() {
    return address.getHostAddress();
  }
}
