package dev.layover.cli;

import dev.layover.Layover;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;

/**
 * Which headers are credentials. An application tells Layover its own, but the command line meets
 * programs that have told it nothing, so it also goes by how a name looks.
 */
final class Secrets {
  private static final List<String> WELL_KNOWN =
      List.of(
          "Authorization",
          "Proxy-Authorization",
          "Cookie",
          "X-Api-Key",
          "Api-Key",
          "Apikey",
          "Private-Token",
          "X-Access-Token",
          "X-Auth-Token",
          "X-Goog-Api-Key");
  private static final Pattern LOOKS_SECRET =
      Pattern.compile(
          "(?i)(?!.*idempot).*(token|secret|passw|credential|session|jwt|bearer"
              + "|auth(?!or)|authoriz|(api|access|app|subscription|client)[-_]?key).*");

  private static final Pattern SECRET_IN_QUERY =
      Pattern.compile(
          "(?i)([?&](?:key|sig|auth|[\\w.-]{0,40}"
              + "(?:(?<!page)(?<!page_)token|secret|password|signature|api[-_]?key))=)[^&]+");

  private final Set<String> declared = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);

  Secrets(List<String> named) {
    declared.addAll(WELL_KNOWN);
    declared.addAll(named);
  }

  /** Masks credentials in a query. Dropping them instead could widen what a retry acts on. */
  static String hideIn(String url) {
    return SECRET_IN_QUERY.matcher(url).replaceAll("$1HIDDEN");
  }

  void declareTo(Layover.Builder builder) {
    declared.forEach(builder::credentialHeader);
  }

  boolean isDeclared(String header) {
    return declared.contains(header);
  }

  boolean mayBeSecret(String header) {
    return isDeclared(header) || LOOKS_SECRET.matcher(header).matches();
  }
}
