package dev.layover.okhttp;

import dev.layover.okhttp.internal.wire.ChainSettings;
import dev.layover.okhttp.internal.wire.Makers;
import dev.layover.spi.ClientSetup;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import okhttp3.Call;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import org.jspecify.annotations.Nullable;

/**
 * The clients that OkHttp does not name, as on the module path. The only way through such a client
 * is a clone of one of its calls, so each write keeps the call that made it.
 */
final class HiddenClients {
  // Stored with writes, so the words never change.
  private static final String HIDDEN = "interceptors that OkHttp hides on the module path";
  private static final int MAX_RECENT = 64;
  // A call holds on to its body, and nothing says when its write has gone.
  private static final long MAX_KEPT_BYTES = 64 << 20;
  private static final long BYTES_PER_CALL = 2048;

  private final String run = Long.toHexString(ThreadLocalRandom.current().nextLong());
  private final Runnable onNewSetup;

  // Guarded by this, and oldest first.
  private final Map<String, Caller> underWay = new HashMap<>();
  private final Map<String, Caller> recent = new LinkedHashMap<>();
  private final Map<String, Caller> withWrites = new LinkedHashMap<>();
  private final Map<String, Caller> newestOfLikeness = new LinkedHashMap<>();
  private final Map<Shown, KnownClient> rebuilt = new LinkedHashMap<>();
  private long keptBytes;
  private long count;

  /**
   * One call of a hidden client.
   *
   * @param visible the bound client, with as many of the caller's settings as OkHttp tells
   */
  record Caller(Call call, ClientSetup setup, KnownClient visible, long bytes) {}

  private record Shown(ChainSettings settings, @Nullable KnownClient bound) {}

  HiddenClients(Runnable onNewSetup) {
    this.onNewSetup = onNewSetup;
  }

  /** Notes a call until {@link #ended}. Its body's length is -1 if unknown. */
  Caller meet(Interceptor.Chain chain, String origin, long length, @Nullable KnownClient bound) {
    KnownClient visible = visible(new Shown(ChainSettings.of(chain), bound));
    String shown = visible.setup().likeness();
    // Then this one is derived, and another that looks the same may add other credentials.
    boolean surelyDerived = bound != null && Makers.isRecognizable(bound.client());
    String likeness;
    if (surelyDerived) {
      likeness = shown.isEmpty() ? HIDDEN : HIDDEN + ", " + shown;
    } else {
      likeness = shown.isEmpty() ? "" : HIDDEN + ", calls to " + origin + ", " + shown;
    }
    // The clone of a WebSocket's call is one too.
    boolean standsIn =
        !surelyDerived && !likeness.isEmpty() && chain.call().request().header("Upgrade") == null;
    Caller caller;
    boolean isNew = false;
    synchronized (this) {
      ClientSetup setup = new ClientSetup(run + "-" + ++count, likeness);
      caller = new Caller(chain.call(), setup, visible, BYTES_PER_CALL + Math.max(0, length));
      underWay.put(setup.instance(), caller);
      if (standsIn) {
        isNew = newestOfLikeness.remove(likeness) == null;
        KnownClients.put(newestOfLikeness, likeness, caller, MAX_RECENT);
      }
    }
    if (isNew) {
      onNewSetup.run();
    }
    return caller;
  }

  private synchronized KnownClient visible(Shown shown) {
    KnownClient known = rebuilt.get(shown);
    if (known == null) {
      KnownClient bound = shown.bound();
      OkHttpClient base = bound == null ? new OkHttpClient() : bound.client();
      known = new KnownClient(shown.settings().applyTo(base), bound, "");
      KnownClients.put(rebuilt, shown, known, MAX_RECENT);
    }
    return known;
  }

  synchronized void ended(Caller caller, boolean mayHaveStoredAWrite) {
    String instance = caller.setup().instance();
    underWay.remove(instance);
    if (!mayHaveStoredAWrite) {
      KnownClients.put(recent, instance, caller, MAX_RECENT); // It may be read in the background.
      return;
    }
    Iterator<Caller> oldest = withWrites.values().iterator();
    for (keptBytes += caller.bytes(); keptBytes > MAX_KEPT_BYTES && oldest.hasNext(); ) {
      keptBytes -= oldest.next().bytes();
      oldest.remove();
    }
    withWrites.put(instance, caller);
  }

  /** Returns the very call that {@code setup} stands for, if it is still here. */
  @Nullable Caller same(ClientSetup setup) {
    String instance = setup.instance();
    if (!instance.startsWith(run)) {
      return null;
    }
    synchronized (this) {
      return underWay.getOrDefault(
          instance, withWrites.getOrDefault(instance, recent.get(instance)));
    }
  }

  /** Returns a call whose client may stand in for one with this likeness. */
  @Nullable Caller alike(String likeness) {
    if (!likeness.startsWith(HIDDEN)) {
      return null;
    }
    synchronized (this) {
      return newestOfLikeness.get(likeness);
    }
  }
}
