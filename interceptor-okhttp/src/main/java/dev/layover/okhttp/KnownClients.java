package dev.layover.okhttp;

import dev.layover.spi.ClientSetup;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import okhttp3.OkHttpClient;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The clients that share one interceptor, as all that {@code newBuilder()} derives do. */
final class KnownClients {
  private static final Logger LOG = LoggerFactory.getLogger(KnownClients.class);
  // Some applications derive a client for each call.
  private static final int MAX_RECENT = 64;
  private static final int MAX_WITH_WRITES = 1024;

  private final String run = Long.toHexString(ThreadLocalRandom.current().nextLong());
  private final Runnable onNewSetup;
  private volatile @Nullable KnownClient bound;
  private volatile @Nullable Seen last;
  // Guarded by this, and least recently used first.
  private final Map<List<@Nullable Object>, KnownClient> recent =
      new LinkedHashMap<>(16, 0.75f, true);
  private final Map<String, KnownClient> newestOfLikeness = new LinkedHashMap<>();
  private final Map<String, KnownClient> withWrites = new LinkedHashMap<>(16, 0.75f, true);
  private List<@Nullable Object> boundIdentity = List.of();
  private @Nullable KnownClient adopter;
  private long count;
  private boolean warnedOfTwins;

  private record Seen(OkHttpClient client, KnownClient known) {}

  KnownClients(Runnable onNewSetup) {
    this.onNewSetup = onNewSetup;
  }

  @Nullable KnownClient bound() {
    return bound;
  }

  synchronized void bind(OkHttpClient client) {
    bound = KnownClient.bound(client, run);
    boundIdentity = ClientTraits.identityOf(client);
    recent.clear();
    last = null;
  }

  /** Returns {@code client}, or an earlier one that differs from it in nothing that matters. */
  KnownClient meet(OkHttpClient client) {
    KnownClient base = bound;
    if (base != null && base.client().equals(client)) {
      return base;
    }
    Seen seen = last;
    if (seen != null && seen.client().equals(client)) {
      return seen.known();
    }
    List<@Nullable Object> identity = ClientTraits.identityOf(client);
    KnownClient known;
    boolean isNew = false;
    synchronized (this) {
      known = identity.equals(boundIdentity) ? bound : recent.get(identity);
      if (known == null) {
        known = new KnownClient(client, bound, run + "-" + ++count);
        put(recent, identity, known, MAX_RECENT);
        isNew = newestOfLikeness.remove(known.setup().likeness()) == null;
        put(newestOfLikeness, known.setup().likeness(), known, MAX_RECENT);
      }
      last = new Seen(client, known);
    }
    if (isNew) {
      onNewSetup.run();
    }
    return known;
  }

  /** Keeps a client that may have stored a write, however many others come after it. */
  synchronized void keep(KnownClient writer) {
    String likeness = writer.setup().likeness();
    if (writer.equals(bound) || withWrites.get(writer.setup().instance()) != null) {
      return;
    }
    if (!warnedOfTwins
        && !likeness.isEmpty()
        && withWrites.values().stream().anyMatch(c -> c.setup().likeness().equals(likeness))) {
      warnedOfTwins = true;
      LOG.warn(
          "Two OkHttp clients are set up with {}, so after a restart either may replay the other's"
              + " writes. If they differ in credentials, install each under a name of its own",
          likeness);
    }
    put(withWrites, writer.setup().instance(), writer, MAX_WITH_WRITES);
  }

  void adoptWith(OkHttpClient client) {
    KnownClient known = meet(client);
    synchronized (this) {
      adopter = known;
    }
  }

  /** Returns the very client that {@code setup} stands for, if it is still here. */
  @Nullable KnownClient same(ClientSetup setup) {
    String instance = setup.instance();
    if (instance.equals(run)) {
      return bound;
    }
    if (!instance.startsWith(run)) {
      return null;
    }
    synchronized (this) {
      KnownClient kept = withWrites.get(instance);
      return kept != null
          ? kept
          : recent.values().stream()
              .filter(known -> known.setup().instance().equals(instance))
              .findAny()
              .orElse(null);
    }
  }

  /** Returns a client that may stand in for one with this likeness, which is not empty. */
  synchronized @Nullable KnownClient alike(String likeness) {
    KnownClient found = newestOfLikeness.get(likeness);
    if (found != null) {
      return found;
    }
    for (KnownClient known : newestOfLikeness.values()) {
      found = known.isLike(likeness) ? known : found;
    }
    KnownClient base = bound;
    if (found == null && base != null && base.isLike(likeness)) {
      found = base;
    }
    if (found == null && adopter != null) {
      boolean skipsPins =
          likeness.contains(ClientTraits.PINS) && !ClientTraits.hasPins(adopter.client());
      found = skipsPins ? null : adopter;
    }
    return found;
  }

  /** Puts a value in a map that has its oldest first, and keeps the map to {@code limit}. */
  static <K, V> void put(Map<K, V> map, K key, V value, int limit) {
    map.put(key, value);
    if (map.size() > limit) {
      map.remove(map.keySet().iterator().next());
    }
  }
}
