package dev.layover.okhttp;

import dev.layover.spi.ClientSetup;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import okhttp3.Call;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Chooses the client for each of Layover's own requests. */
final class OkHttpTransport implements Transport {
  private static final Logger LOG = LoggerFactory.getLogger(OkHttpTransport.class);
  private static final int MAX_ORIGINS = 64;

  private final KnownClients clients;
  private final HiddenClients hidden;
  private final OwnCalls calls;
  private final StoredTags tags;
  // Guarded by this, and least recently used first.
  private final Map<String, LastCall> lastCalls = new LinkedHashMap<>(16, 0.75f, true);
  private final Set<String> needBinding = new HashSet<>();
  private volatile @Nullable KnownClient lastClient;

  /** Its client is null if OkHttp does not tell. */
  private record LastCall(Call call, @Nullable KnownClient client) {}

  OkHttpTransport(KnownClients clients, HiddenClients hidden, OwnCalls calls, StoredTags tags) {
    this.clients = clients;
    this.hidden = hidden;
    this.calls = calls;
    this.tags = tags;
  }

  @Override
  public void distrustConnections(String origin) {
    calls.tap().distrustConnections(origin);
  }

  /** Notes a way to the origin, if no client is bound. Returns whether the origin is new. */
  boolean remember(String origin, Call call, @Nullable KnownClient client) {
    // The clone of a WebSocket's call is one too.
    if (clients.bound() != null || (client == null && call.request().header("Upgrade") != null)) {
      return false;
    }
    synchronized (this) {
      lastClient = client;
      boolean isNew = lastCalls.put(origin, new LastCall(call, client)) == null;
      if (lastCalls.size() > MAX_ORIGINS) {
        lastCalls.remove(lastCalls.keySet().iterator().next());
      }
      return isNew;
    }
  }

  synchronized void forgetCalls() {
    lastCalls.clear();
  }

  @Override
  public boolean canSend(String origin, Purpose purpose) {
    // A probe goes without credentials, so any client may send it anywhere.
    if (clients.bound() != null || (purpose == Purpose.PROBE && lastClient != null)) {
      return true;
    }
    synchronized (this) {
      return lastCalls.containsKey(origin)
          && (purpose == Purpose.PROBE || !needBinding.contains(origin));
    }
  }

  @Override
  public ClientSetup.Fit fit(ClientSetup setup) {
    if (clients.same(setup) != null || hidden.same(setup) != null) {
      return ClientSetup.Fit.SAME;
    }
    String likeness = setup.likeness();
    return likeness.isEmpty() || hidden.alike(likeness) != null || clients.alike(likeness) != null
        ? ClientSetup.Fit.ALIKE
        : ClientSetup.Fit.NONE;
  }

  @Override
  public Sending prepare(Outgoing outgoing) throws IOException {
    ClientSetup setup = ClientSetup.in(outgoing.clientSettings());
    LastCall last = lastCall(outgoing);
    HiddenClients.Caller same = hidden.same(setup);
    HiddenClients.Caller caller = same != null ? same : hidden.alike(setup.likeness());
    if (caller != null && outgoing.credentials().size() == 0) {
      OwnCall.Via via = same != null ? OwnCall.Via.OWN_CLONE : OwnCall.Via.CLONE;
      return new OwnCall(outgoing, calls, tags, request -> caller.call().clone(), via);
    }
    // A clone cannot be kept from putting its own credentials in place of a provider's.
    KnownClient client = caller != null ? caller.visible() : clients.same(setup);
    if (client == null && !setup.likeness().isEmpty()) {
      client = clients.alike(setup.likeness());
      last = null;
    } else if (client == null) {
      client = clients.bound();
    }
    if (client == null && last != null && last.client() == null) {
      Call toClone = last.call();
      return new OwnCall(outgoing, calls, tags, request -> toClone.clone(), OwnCall.Via.CLONE);
    }
    if (client == null) {
      client =
          last != null ? last.client() : outgoing.purpose() == Purpose.PROBE ? lastClient : null;
    }
    if (client == null) {
      throw new IOException("LayoverInterceptor has no client for " + outgoing.request());
    }
    OwnCall.Via via = clients.bound() == null ? OwnCall.Via.UNBOUND : OwnCall.Via.BOUND;
    return new OwnCall(outgoing, calls, tags, client.own(calls).clientFor(outgoing), via);
  }

  private @Nullable LastCall lastCall(Outgoing outgoing) throws IOException {
    if (clients.bound() != null) {
      return null;
    }
    String origin = outgoing.request().origin();
    synchronized (this) {
      // Which client may speak for a provider's users is for the application to say.
      if (outgoing.credentials().size() > 0) {
        if (needBinding.add(origin)) {
          LOG.warn("Writes to {} wait until LayoverInterceptor is installed or bound", origin);
        }
        throw new IOException("LayoverInterceptor must be bound to send to " + origin);
      }
      return lastCalls.get(origin);
    }
  }
}
