package dev.layover.internal.outbox.credentials;

import dev.layover.http.Headers;
import dev.layover.http.Response;
import dev.layover.internal.call.Network;
import dev.layover.internal.connectivity.RetryDelays;
import dev.layover.internal.event.Events;
import dev.layover.internal.outbox.model.LaneId.Account;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.user.Users;
import dev.layover.outbox.CredentialsProvider;
import dev.layover.outbox.LaneStatus;
import dev.layover.spi.NetworkFailures;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds the credentials for each try, and decides what a 401 means. */
public final class Credentials {
  private static final Logger LOG = LoggerFactory.getLogger(Credentials.class);
  private static final int MAX_REMEMBERED = 10_000;

  private final Users users;
  private final ObservedCredentials observed;
  private final SuspendedAccounts suspended;
  private final Events events;
  private final RetryDelays delays;
  private final Duration suspension;
  private final Map<Account, Renewal> renewals = new ConcurrentHashMap<>();

  public enum After401 {
    TRY_AGAIN,
    SUSPENDED,
    HOPELESS
  }

  /** One account's trouble with credentials. Its lock is held across the provider's refresh. */
  private static final class Renewal {
    volatile int generation;
    volatile boolean renewed;
    volatile boolean told;
    volatile @Nullable Headers refused;
    final AtomicInteger outages = new AtomicInteger();
  }

  public Credentials(
      Users users,
      ObservedCredentials observed,
      SuspendedAccounts suspended,
      Events events,
      RetryDelays delays,
      Duration suspension) {
    this.users = users;
    this.observed = observed;
    this.suspended = suspended;
    this.events = events;
    this.delays = delays;
    this.suspension = suspension;
  }

  /** Returns the credentials to send {@code write} with, or null after suspending its account. */
  public @Nullable ReplayCredentials forReplay(Write write) throws IOException {
    Account account = write.account();
    Renewal renewal = renewals.get(account);
    int generation = renewal == null ? 0 : renewal.generation;
    CredentialsProvider provider = users.providerFor(account.user(), account.origin());
    if (provider == null) {
      return storedOrRenewed(write, generation);
    }
    Headers headers = Headers.of();
    try {
      headers = Network.ask(provider, account.user());
    } catch (IOException e) {
      if (NetworkFailures.isCauseOf(e)) {
        waitOutOutage(account, e);
        return null;
      }
      LOG.warn("The credentials provider failed for {}", account.origin(), e);
    }
    // Sending refused credentials again gains nothing, and may lock the account.
    if (headers.size() == 0 || (renewal != null && headers.equals(renewal.refused))) {
      suspend(account, renewalOf(account));
      return null;
    }
    return new ReplayCredentials(headers, true, true, generation, false);
  }

  private ReplayCredentials storedOrRenewed(Write write, int generation) throws IOException {
    Headers stored = users.credentialsIn(write.request().headers());
    Observation latest =
        stored.size() == 0 || write.user().isEmpty() ? null : observed.latest(write.lane());
    long started = write.history().started().millis();
    // After a 401 the latest are worth a try, whatever a clock that may have jumped says.
    boolean anyWillDo = renewals.containsKey(write.account()) && !keepsGivenCredentials(write);
    if (latest == null || (latest.at() < started && !anyWillDo)) {
      return new ReplayCredentials(stored, false, mayBeRenewed(write, stored), generation, false);
    }
    Observation renewed = new Observation(stored, started, false).renewedBy(latest);
    Headers headers = renewed.headers().without(name -> !stored.has(name));
    boolean csrfIsOlder =
        renewed.csrfIsOlder() && stored.has("Cookie") && Observation.hasCsrf(stored);
    return new ReplayCredentials(
        headers, false, mayBeRenewed(write, stored), generation, csrfIsOlder);
  }

  // A named user's later calls renew what is stored. Only the client can add what is not.
  private boolean mayBeRenewed(Write write, Headers stored) {
    boolean named = !write.user().isEmpty();
    return users.mayAddCredentials(write.lane().client())
        ? named || stored.size() == 0
        : named && users.identityIn(stored).size() > 0;
  }

  // What came with a retry is newer than the 401s before it, until it gets one of its own.
  private static boolean keepsGivenCredentials(Write write) {
    Response last = write.history().lastResponse();
    return write.hasGivenCredentials() && (last == null || last.status() != 401);
  }

  /** Decides on a refusal of {@code sent}, to which the client may have added {@code onWire}. */
  public After401 refused(Write write, ReplayCredentials sent, Headers onWire) throws IOException {
    Account account = write.account();
    boolean stored =
        !sent.provided()
            && (!users.mayAddCredentials(write.lane().client())
                || identifiesAlone(sent.headers(), onWire));
    if (stored && !sent.renewable()) {
      return After401.HOPELESS;
    }
    Renewal renewal = renewalOf(account);
    if (stored && !storedOrRenewed(write, sent.generation()).headers().equals(sent.headers())) {
      return After401.TRY_AGAIN;
    }
    synchronized (renewal) {
      if (sent.generation() != renewal.generation) {
        return After401.TRY_AGAIN;
      }
      if (renewal.refused != null) {
        renewal.renewed = sent.headers().equals(renewal.refused);
        renewal.refused = null;
      }
      if (!stored && !renewal.renewed) {
        try {
          renewal.renewed = renew(account);
        } catch (IOException outage) {
          waitOutOutage(account, outage);
          return After401.SUSPENDED;
        }
        renewal.generation = sent.generation() + 1;
        if (renewal.renewed) {
          return After401.TRY_AGAIN;
        }
      }
      renewal.refused = renewal.renewed && sent.provided() ? sent.headers() : null;
      suspend(account, renewal);
      return After401.SUSPENDED;
    }
  }

  private boolean identifiesAlone(Headers stored, Headers onWire) {
    return users.mainCredentialsIn(stored).size() > 0
        || (users.identityIn(stored).size() > 0
            && users.identityIn(onWire).without(stored::has).size() == 0);
  }

  // Only this account waits, since the API may be up while whoever issues its tokens is not.
  private void waitOutOutage(Account account, IOException failure) {
    int outages = renewalOf(account).outages.incrementAndGet();
    Duration wait = delays.after(outages);
    suspended.suspend(
        account, LaneStatus.State.OFFLINE, wait.compareTo(suspension) < 0 ? wait : suspension);
    if (outages == 1) {
      LOG.info(
          "Writes to {} wait until their credentials provider has a network", account.origin());
      LOG.debug("The credentials provider failed", failure);
    }
  }

  // Without a provider the client adds the credentials, and a second try is its chance to renew.
  // Throws only if the network is to blame.
  private boolean renew(Account account) throws IOException {
    CredentialsProvider provider = users.providerFor(account.user(), account.origin());
    if (provider == null) {
      return true;
    }
    // Suspended meanwhile, so that a refresh made from any thread is tried live.
    suspended.suspend(account, LaneStatus.State.CREDENTIALS, suspension);
    try {
      provider.refresh(account.user());
      suspended.endWait(account, LaneStatus.State.CREDENTIALS);
      return true;
    } catch (IOException | RuntimeException e) {
      if (NetworkFailures.isCauseOf(e)) {
        suspended.endWait(account, LaneStatus.State.CREDENTIALS);
        throw new IOException("The refresh failed", e);
      }
      LOG.warn("The credentials provider could not refresh for {}", account.origin(), e);
      return false;
    }
  }

  private void suspend(Account account, Renewal renewal) {
    suspended.suspend(account, LaneStatus.State.CREDENTIALS, suspension);
    if (!renewal.told) {
      renewal.told = true;
      LOG.warn("Writes to {} are held until there are new credentials", account.origin());
      events.emit(l -> l.onCredentialsNeeded(account.user(), account.origin()));
    }
  }

  /** Notes an answer that did not refuse the credentials. */
  public void accepted(Account account, ReplayCredentials sent) {
    Renewal renewal = renewals.get(account);
    if (renewal != null && renewal.generation == sent.generation()) {
      renewal.renewed = false;
      renewal.told = false;
      renewal.outages.set(0);
      renewal.refused = null;
    }
    suspended.answered(account);
  }

  /** Lets every suspended account try again, even with credentials that were refused. */
  public void tryAgain() {
    renewals.values().forEach(renewal -> renewal.refused = null);
    suspended.endWaits(LaneStatus.State.CREDENTIALS);
    suspended.endWaits(LaneStatus.State.OFFLINE);
  }

  private Renewal renewalOf(Account account) {
    if (renewals.size() >= MAX_REMEMBERED) {
      renewals
          .keySet()
          .removeIf(other -> suspended.reason(other) == null && !other.equals(account));
    }
    return renewals.computeIfAbsent(account, key -> new Renewal());
  }
}
