package dev.layover.cli.proxy;

import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.input.PemFiles;
import dev.layover.cli.input.SmallFile;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The flags that say how one server listens, as they were given.
 *
 * @param prefix what their names start with: {@code --} or {@code --admin-}
 */
record ListenFlags(
    String prefix,
    @Nullable String bind,
    @Nullable Path secretFile,
    boolean noSecret,
    @Nullable Path certificate,
    @Nullable Path privateKey) {

  /** Checks them and reads their files. Nothing listens yet. */
  Listening read(Map<String, String> environment) throws IOException {
    InetAddress address = address();
    String variable = EnvironmentFlags.variableFor(prefix + "secret");
    String secret = secret(variable, environment);
    if (secret != null && noSecret) {
      throw CommandFailure.badInput(
          prefix
              + "no-secret contradicts "
              + (secretFile == null ? variable : prefix + "secret-file"));
    }
    if (secret == null && !noSecret && !address.isLoopbackAddress()) {
      throw CommandFailure.badInput(
          String.format(
              "%1$sbind %2$s lets other machines in. Give a secret with %1$ssecret-file or %3$s, or do without by %1$sno-secret",
              prefix, bind, variable));
    }
    if (certificate == null && privateKey == null) {
      return new Listening(address, secret, null);
    }
    if (certificate == null || privateKey == null) {
      throw CommandFailure.badInput(prefix + "tls-cert and " + prefix + "tls-key go together");
    }
    return new Listening(address, secret, PemFiles.serverContext(certificate, privateKey));
  }

  private InetAddress address() {
    String given = bind == null || bind.equals("localhost") ? "127.0.0.1" : bind;
    String octet = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
    try {
      // Only these forms are sure not to be looked up, which needs a network.
      if (given.matches(octet + "(\\." + octet + "){3}|\\[.*:.*]")) {
        return InetAddress.getByName(given);
      }
      if (given.contains(":")) {
        return InetAddress.getByName("[" + given + "]");
      }
    } catch (UnknownHostException e) {
      throw notAnAddress();
    }
    throw notAnAddress();
  }

  private CommandFailure notAnAddress() {
    return CommandFailure.badInput(
        prefix + "bind must be an IP address, such as 0.0.0.0 or ::1, but is " + bind);
  }

  private @Nullable String secret(String variable, Map<String, String> environment)
      throws IOException {
    String given = secretFile == null ? environment.get(variable) : SmallFile.text(secretFile);
    if (given != null && !given.strip().matches("[!-~]{16,256}")) {
      throw CommandFailure.badInput(
          (secretFile == null ? variable : secretFile)
              + " must hold 16 to 256 ASCII characters without spaces, as from: openssl rand -hex 32");
    }
    return given == null ? null : given.strip();
  }
}
