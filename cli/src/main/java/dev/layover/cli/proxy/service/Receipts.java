package dev.layover.cli.proxy.service;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.cli.config.CredentialHeaders;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.proxy.server.ProxyRequest;
import dev.layover.cli.proxy.server.ProxyResponse;
import dev.layover.cli.store.KeyOption;
import dev.layover.cli.terminal.Terminal;
import dev.layover.http.UsualCredentials;
import dev.layover.maintenance.LayoverDirectory;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.crypto.SecretKey;
import okhttp3.Headers;
import okio.ByteString;

/**
 * Proves that a caller is the one who got a 202. An id alone proves nothing, since it is in logs
 * and lists. A receipt is the id, a signature of it, and a signature of it with who the caller was,
 * so that nothing has to be stored for each write.
 */
public final class Receipts {
  private static final String KEY_FILE = "proxy-receipts.key";
  private static final String KEY_VARIABLE = "LAYOVER_RECEIPT_KEY";
  private static final int KEY_BYTES = 32;

  private final ByteString key;
  private final ProxyConfig config;
  private final CredentialHeaders credentials;

  /**
   * A receipt that is genuine.
   *
   * @param sameCaller whether it is shown by the same user, or with the same credentials
   */
  record Claim(String id, boolean sameCaller) {}

  /** Takes the key from the environment, or else from a directory that this process holds. */
  public Receipts(Path directory, ProxyConfig config, Terminal terminal) throws IOException {
    SecretKey given = KeyOption.read(null, KEY_VARIABLE, terminal.environment()).orElse(null);
    this.key = ByteString.of(given != null ? given.getEncoded() : keyIn(directory, terminal));
    this.config = config;
    this.credentials = config.credentialHeaders();
  }

  private static byte[] keyIn(Path directory, Terminal terminal) throws IOException {
    LayoverDirectory files = LayoverDirectory.at(directory);
    Path file = directory.resolve(KEY_FILE);
    if (files.hasFile(KEY_FILE) && Files.size(file) == KEY_BYTES) {
      return Files.readAllBytes(file);
    }
    byte[] key = new byte[KEY_BYTES];
    new SecureRandom().nextBytes(key);
    try {
      files.writeFile(KEY_FILE, key);
    } catch (IOException e) {
      // A full disk must not stop the start, since only replay can make room on it.
      terminal.warn("Receipts will not outlast this run: " + CommandFailure.describe(e));
    }
    return key;
  }

  /** Adds {@code Layover-Receipt} to an answer that says that a write was queued. */
  public ProxyResponse addTo(ProxyResponse answer, ProxyRequest request) {
    String id = answer.headers().get("Layover-Queued");
    if (id == null) {
      return answer;
    }
    String receipt = String.join(".", id, sign(id), sign(id + "\n" + callerOf(request.headers())));
    return answer.withHeaders(
        answer
            .headers()
            .newBuilder()
            .set("Layover-Receipt", OwnEndpoints.WRITES + receipt)
            .build());
  }

  Optional<Claim> check(String receipt, Headers request) {
    String[] parts = receipt.split("\\.", -1);
    return parts.length == 3 && isSigned(parts[0], parts[1])
        ? Optional.of(new Claim(parts[0], isSigned(parts[0] + "\n" + callerOf(request), parts[2])))
        : Optional.empty();
  }

  private boolean isSigned(String text, String signature) {
    return MessageDigest.isEqual(sign(text).getBytes(UTF_8), signature.getBytes(UTF_8));
  }

  private String sign(String text) {
    return ByteString.encodeUtf8(text).hmacSha256(key).substring(0, 18).base64Url();
  }

  private String callerOf(Headers headers) {
    String user = headers.get("Layover-User");
    if (user != null && config.trustsUserHeader()) {
      return "user " + user;
    }
    return headers.names().stream()
        .map(name -> name.toLowerCase(Locale.ROOT))
        .filter(name -> credentials.contains(name) && !UsualCredentials.isCsrf(name))
        .map(
            name ->
                name + ": " + (name.equals("cookie") ? sessionIn(headers) : headers.values(name)))
        .collect(Collectors.joining("\n"));
  }

  private List<String> sessionIn(Headers headers) {
    List<String> all =
        headers.values("Cookie").stream()
            .flatMap(line -> Stream.of(line.split(";", -1)))
            .map(String::strip)
            .sorted()
            .toList();
    List<String> session =
        all.stream()
            .filter(cookie -> config.sessionCookies().contains(cookie.split("=", 2)[0]))
            .toList();
    return session.isEmpty() ? all : session;
  }
}
