package dev.layover.cli.proxy;

import dev.layover.Layover;
import dev.layover.admin.Dashboard;
import dev.layover.cli.exit.CommandFailure;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that serve the dashboard beside the proxy. */
final class DashboardOptions {
  @Option(
      names = "--admin",
      order = 12,
      description = "Also serve the dashboard, and print its URL.")
  boolean admin;

  @Option(
      names = "--admin-port",
      paramLabel = "N",
      order = 13,
      description = "Like --admin, on this port rather than a free one.")
  @Nullable Integer port;

  @Option(
      names = "--admin-bind",
      paramLabel = "ADDRESS",
      order = 14,
      description =
          "Like --admin, at this IP address. Beyond loopback it needs a secret, or --admin-no-secret.")
  @Nullable String bind;

  @Option(
      names = "--admin-secret-file",
      paramLabel = "FILE",
      order = 15,
      description =
          "A file with the dashboard's token, which then stays the same. Or set LAYOVER_ADMIN_SECRET.")
  @Nullable Path secretFile;

  @Option(
      names = "--admin-no-secret",
      order = 16,
      description = "Make do with the random token in the printed URL.")
  boolean noSecret;

  @Option(
      names = "--admin-tls-cert",
      paramLabel = "FILE",
      order = 17,
      description = "The dashboard's PEM certificate. Default: that of --tls-cert.")
  @Nullable Path certificate;

  @Option(
      names = "--admin-tls-key",
      paramLabel = "FILE",
      order = 18,
      description = "Its private key, in PEM.")
  @Nullable Path privateKey;

  @Option(
      names = "--name",
      paramLabel = "NAME",
      order = 19,
      description = "What the dashboard calls this instance.")
  @Nullable String name;

  /** Returns how the dashboard is to listen, or null if none is wanted. */
  @Nullable Listening read(Listening proxy, Map<String, String> environment) throws IOException {
    if (!admin && port == null && bind == null) {
      return null;
    }
    Listening own =
        new ListenFlags("--admin-", bind, secretFile, noSecret, certificate, privateKey)
            .read(environment);
    if (own.secret() != null && own.secret().equals(proxy.secret())) {
      throw CommandFailure.badInput(
          "The dashboard needs a secret of its own: with the proxy's, any caller could read and discard the others' writes");
    }
    return own.tls() != null ? own : new Listening(own.address(), own.secret(), proxy.tls());
  }

  Dashboard start(Layover layover, Listening listening) throws IOException {
    Dashboard.Builder dashboard =
        Dashboard.builder(layover).port(port == null ? 0 : port).bind(listening.address());
    Optional.ofNullable(listening.secret()).ifPresent(dashboard::secret);
    Optional.ofNullable(listening.tls()).ifPresent(dashboard::tls);
    Optional.ofNullable(name)
        .ifPresent(given -> CommandFailure.ifBadArgument(() -> dashboard.name(given)));
    return (noSecret ? dashboard.noSecret() : dashboard).start();
  }
}
