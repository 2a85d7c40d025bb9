package dev.layover.cli.store;

import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.input.SmallFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import javax.crypto.SecretKey;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option that gives the encryption key. */
public final class KeyOption {
  private static final String KEY_VARIABLE = "LAYOVER_KEY";

  @Option(
      names = "--key-file",
      paramLabel = "FILE",
      order = 23,
      description = "A file with the encryption key in Base64. Or set " + KEY_VARIABLE + ".")
  private @Nullable Path keyFile;

  public Optional<SecretKey> read(Map<String, String> environment) throws IOException {
    return read(keyFile, KEY_VARIABLE, environment);
  }

  /** Reads a key from a file, or else from an environment variable. */
  public static Optional<SecretKey> read(
      @Nullable Path keyFile, String variable, Map<String, String> environment) throws IOException {
    if (keyFile != null) {
      return Optional.of(decode(keyFile.toString(), SmallFile.text(keyFile)));
    }
    return Optional.ofNullable(environment.get(variable)).map(text -> decode(variable, text));
  }

  private static SecretKey decode(String source, String base64) {
    byte[] bytes;
    try {
      bytes = Base64.getDecoder().decode(base64.replaceAll("\\s", ""));
    } catch (IllegalArgumentException e) {
      // The decoder's message would quote a character of the key.
      bytes = new byte[0];
    }
    if (bytes.length < 16) {
      throw CommandFailure.badInput(
          source + " must hold 16 or more bytes in Base64, as from: openssl rand -base64 32");
    }
    return new SecretKeySpec(bytes, "AES");
  }

  /** Words a failure to open a Layover with this option in place of the builder's. */
  public static IOException explained(IOException e) {
    String option = "key (--key-file or " + KEY_VARIABLE + ")";
    return new IOException(CommandFailure.describe(e).replace("encryptionKey", option), e);
  }
}
