package dev.layover.cli.proxy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say who can reach the proxy. */
final class ListenOptions {
  @Option(
      names = "--bind",
      paramLabel = "ADDRESS",
      order = 7,
      description =
          "The IP address to listen at. Default: 127.0.0.1. Beyond loopback it needs a secret, or --no-secret.")
  @Nullable String bind;

  @Option(
      names = "--secret-file",
      paramLabel = "FILE",
      order = 8,
      description =
          "A file with the secret that callers must send in Layover-Secret. Or set LAYOVER_SECRET.")
  @Nullable Path secretFile;

  @Option(names = "--no-secret", order = 9, description = "Serve whoever can reach the address.")
  boolean noSecret;

  @Option(
      names = "--tls-cert",
      paramLabel = "FILE",
      order = 10,
      description = "Speak TLS, with this PEM certificate and its chain.")
  @Nullable Path certificate;

  @Option(
      names = "--tls-key",
      paramLabel = "FILE",
      order = 11,
      description = "Its private key, in PEM.")
  @Nullable Path privateKey;

  Listening read(Map<String, String> environment) throws IOException {
    return new ListenFlags("--", bind, secretFile, noSecret, certificate, privateKey)
        .read(environment);
  }
}
