package dev.layover.cli.config;

import dev.layover.Layover;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.http.UsualCredentials;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/** The usual credential headers, and those that the config or the command line adds. */
public final class CredentialHeaders {
  static final CredentialHeaders USUAL = new CredentialHeaders(List.of());

  private final Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);

  private CredentialHeaders(Collection<String> names) {
    this.names.addAll(names);
  }

  public CredentialHeaders plus(List<String> more) {
    return new CredentialHeaders(Stream.concat(names.stream(), more.stream()).toList());
  }

  public void declareTo(Layover.Builder builder) {
    names.forEach(name -> CommandFailure.ifBadArgument(() -> builder.credentialHeader(name)));
  }

  public boolean contains(String header) {
    return names.contains(header) || UsualCredentials.contains(header);
  }
}
