package dev.layover.admin;

import static java.util.Objects.requireNonNull;

import dev.layover.Layover;
import dev.layover.admin.internal.CommandSocket;
import dev.layover.event.Subscription;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * A page and a JSON API that show what a Layover is doing and let an operator act on it. By default
 * it listens on 127.0.0.1 and answers only those who hold the token in {@link #url}. Its threads do
 * not keep the JVM alive. Safe for use by several threads.
 */
public final class Dashboard implements AutoCloseable {
  private static final Duration SAMPLE_INTERVAL = Duration.ofSeconds(1);

  private final WebServer server;
  private final Subscription subscription;
  private final Subscription commands;
  private final URI url;

  private Dashboard(Builder options) throws IOException {
    Layover layover = options.layover;
    String token = options.secret != null ? options.secret : AccessCheck.newToken();
    AccessCheck guard =
        new AccessCheck(token, options.tls != null, options.secret != null || options.noSecret);
    BacklogHistory backlog = new BacklogHistory(layover.outbox());
    RecentEvents activity = new RecentEvents(backlog);
    Strangers strangers = new Strangers();
    JsonApi api = new JsonApi(layover, options.name, activity, backlog);
    server =
        new WebServer(
            options.address(), options.tls, new DashboardHandler(guard, strangers, api), strangers);
    server.repeat(SAMPLE_INTERVAL, backlog::sampleIfChanged);
    url = URI.create(server.origin() + (options.secret != null ? "/" : "/#token=" + token));
    subscription = layover.addListener(activity);
    commands = options.commands ? CommandSocket.open(layover) : () -> {};
  }

  /**
   * Starts a dashboard on a free port.
   *
   * @throws IOException if no port can be opened
   */
  public static Dashboard start(Layover layover) throws IOException {
    return start(layover, 0);
  }

  /**
   * Starts a dashboard on this port, or on a free one if it is 0.
   *
   * @throws IOException if the port is taken
   * @throws IllegalArgumentException if the port is not from 0 to 65535
   */
  public static Dashboard start(Layover layover, int port) throws IOException {
    return builder(layover).port(port).start();
  }

  /** Returns a builder, for a dashboard with a name, a lasting secret, TLS or another address. */
  public static Builder builder(Layover layover) {
    return new Builder(layover);
  }

  /**
   * Returns the address that opens the page. Its fragment holds the token, which is new at each
   * start: whoever has it can read, change and discard writes. A {@linkplain Builder#secret secret}
   * is left out, and the page asks for it.
   */
  public URI url() {
    return url;
  }

  /**
   * Frees the port and ends the dashboard's threads, giving an action under way up to ten seconds.
   * The Layover stays open. Closing again does nothing.
   */
  @Override
  public void close() {
    subscription.close();
    commands.close();
    server.close();
  }

  /** Sets a dashboard up. Not safe for use by several threads. */
  public static final class Builder {
    private final Layover layover;
    private String name;
    private int port;
    private @Nullable InetAddress bind;
    private @Nullable String secret;
    private boolean noSecret;
    private boolean commands = true;
    private @Nullable SSLContext tls;

    private Builder(Layover layover) {
      this.layover = requireNonNull(layover, "layover");
      Path directory = layover.directory().toAbsolutePath().normalize();
      this.name = Objects.toString(directory.getFileName(), directory.toString());
    }

    /**
     * Sets the name that tells this instance's page from others; by default its directory's.
     *
     * @throws IllegalArgumentException if it is blank or longer than 100 characters
     */
    public Builder name(String name) {
      if (name.isBlank() || name.length() > 100) {
        throw new IllegalArgumentException("name must be 1 to 100 characters, and not blank");
      }
      this.name = name;
      return this;
    }

    /**
     * Sets the port; 0, the default, takes a free one.
     *
     * @throws IllegalArgumentException if it is not from 0 to 65535
     */
    public Builder port(int port) {
      if (port < 0 || port > 65535) {
        throw new IllegalArgumentException("port must be from 0 to 65535, but is " + port);
      }
      this.port = port;
      return this;
    }

    /**
     * Sets the address to listen on; by default 127.0.0.1. One beyond loopback needs {@link
     * #secret} or {@link #noSecret}.
     */
    public Builder bind(InetAddress address) {
      this.bind = requireNonNull(address, "address");
      return this;
    }

    /**
     * Sets the token, in place of one that is new at each start. Any {@code Host} is then accepted.
     *
     * @throws IllegalArgumentException unless it is 16 to 256 visible ASCII characters
     */
    public Builder secret(String secret) {
      if (!secret.matches("[!-~]{16,256}")) {
        throw new IllegalArgumentException(
            "secret must be 16 to 256 ASCII characters without spaces, as from: openssl rand -hex 24");
      }
      this.secret = secret;
      return this;
    }

    /**
     * Allows an address beyond loopback, and any {@code Host}, without a secret of yours. The token
     * in {@link Dashboard#url} is still needed, so whoever can read a log that has it gets in.
     */
    public Builder noSecret() {
      this.noSecret = true;
      return this;
    }

    /**
     * Serves HTTPS only, with this context's certificate. By default there is no TLS.
     *
     * @throws IllegalStateException if the context has not been initialised
     */
    public Builder tls(SSLContext context) {
      var unused = context.createSSLEngine();
      this.tls = context;
      return this;
    }

    /**
     * Leaves out the socket in the directory, through which the owner's {@code layover} commands
     * work while this process holds it.
     */
    public Builder noCommands() {
      this.commands = false;
      return this;
    }

    /**
     * Starts the dashboard.
     *
     * @throws IOException if the port is taken, or the address is not this machine's
     * @throws IllegalStateException if the address is beyond loopback with neither {@link #secret}
     *     nor {@link #noSecret}, or if both were called
     */
    public Dashboard start() throws IOException {
      if (secret != null && noSecret) {
        throw new IllegalStateException(
            "Give the dashboard either secret(...) or noSecret(), not both");
      }
      if (bind != null && !bind.isLoopbackAddress() && secret == null && !noSecret) {
        throw new IllegalStateException(
            "Other machines can reach "
                + WebServer.host(bind)
                + ", so the dashboard needs secret(...), or noSecret() to do without");
      }
      return new Dashboard(this);
    }

    private InetSocketAddress address() throws IOException {
      return new InetSocketAddress(
          bind != null ? bind : InetAddress.getByAddress(new byte[] {127, 0, 0, 1}), port);
    }
  }
}
