package dev.layover.internal.user;

import dev.layover.http.Headers;
import dev.layover.http.UsualCredentials;
import dev.layover.internal.config.Settings;
import dev.layover.outbox.CredentialsProvider;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Who the user is, and which headers prove it. The empty name is nobody. */
public final class Users {
  private static final Logger LOG = LoggerFactory.getLogger(Users.class);

  private final Settings settings;
  private final Set<String> credentialHeaders = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
  private final Set<String> declared = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
  private final AtomicBoolean warnedOfOneUser = new AtomicBoolean();

  public Users(Settings settings) {
    this.settings = settings;
    declared.addAll(settings.credentialHeaders);
    credentialHeaders.addAll(declared);
    credentialHeaders.addAll(UsualCredentials.names());
  }

  /** Returns whether the application says who its users are. */
  public boolean areNamed() {
    return settings.currentUser != null || settings.trustUserHeader;
  }

  public boolean areNamedByHeader() {
    return settings.trustUserHeader;
  }

  /** Asks the application, whose exception this lets through. */
  public String current() {
    String user = settings.currentUser == null ? null : settings.currentUser.get();
    return user == null ? "" : user;
  }

  /** Like {@link #current}, but null if the application threw. */
  public @Nullable String currentIfKnown() {
    try {
      return current();
    } catch (RuntimeException e) {
      LOG.warn("currentUser threw, so nobody counts as current", e);
      return null;
    }
  }

  /** Returns whether Layover may send on its own for {@code user} now, and store the answer. */
  public boolean mayActFor(String user, String origin) {
    return mayActFor(user, origin, currentIfKnown());
  }

  public boolean mayActFor(String user, String origin, @Nullable String current) {
    return user.equals(current)
        || providerFor(user, origin) != null
        || (settings.currentUser == null && settings.trustUserHeader);
  }

  /** Returns the provider for this origin. Where users are named, nobody has none. */
  public @Nullable CredentialsProvider providerFor(String user, String origin) {
    return user.isEmpty() && areNamed() ? null : settings.providersByOrigin.get(origin);
  }

  public boolean mayAddCredentials(String client) {
    return !settings.clientsWithoutCredentials.contains(client);
  }

  public boolean isCredential(String header) {
    return credentialHeaders.contains(header);
  }

  /** Returns whether a header says who is calling, as every credential but a CSRF token does. */
  public boolean identifies(String header) {
    return isCredential(header) && (!UsualCredentials.isCsrf(header) || declared.contains(header));
  }

  public Headers identityIn(Headers headers) {
    return headers.without(name -> !identifies(name));
  }

  /**
   * Returns the standard credentials and those that the application named. The other usual ones
   * often go beside one of these, as an application's key goes beside a user's token.
   */
  public Headers mainCredentialsIn(Headers headers) {
    return headers.without(name -> !declared.contains(name));
  }

  /** Returns the credentials of a call that a provider is taken to give again. */
  public Headers providedIn(Headers headers) {
    Headers main = mainCredentialsIn(headers);
    return main.size() > 0 ? main : identityIn(headers);
  }

  public Headers credentialsIn(Headers headers) {
    return headers.without(name -> !isCredential(name));
  }

  public Headers withoutCredentials(Headers headers) {
    return headers.without(this::isCredential);
  }

  /** Warns once if the client added credentials that Layover could not see. */
  public void noticeSent(Headers seen, Supplier<Headers> sent) {
    if (areNamed() || warnedOfOneUser.get()) {
      return;
    }
    Headers added = identityIn(sent.get()).without(seen::has).without("Proxy-Authorization");
    if (added.size() > 0 && warnedOfOneUser.compareAndSet(false, true)) {
      LOG.warn(
          "The client adds {} after Layover has seen a call, so Layover assumes that there is one"
              + " user. If there can be more, set currentUser",
          added.name(0));
    }
  }
}
