package dev.layover.internal.config;

import dev.layover.connectivity.Probe;
import dev.layover.event.LayoverListener;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.Backoff;
import dev.layover.outbox.BeforeSend;
import dev.layover.outbox.Classifier;
import dev.layover.outbox.CredentialsProvider;
import dev.layover.outbox.ReplayTracer;
import dev.layover.store.OutboxStore;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import javax.crypto.SecretKey;
import org.jspecify.annotations.Nullable;

/** The builder's values, with their defaults. A running Layover has a copy that never changes. */
public final class Settings implements Cloneable {
  public final Path directory;

  public @Nullable Request health;
  public @Nullable Predicate<Response> healthTest;
  public @Nullable Probe probe;
  public Duration probeInterval = Duration.ofSeconds(10);
  public Duration probeTimeout = Duration.ofSeconds(5);
  public List<Policy> sendPolicies = List.of();
  public double flakyFailureRate;
  public Duration flakyLatency = Duration.ZERO;

  public Backoff backoff = Backoff.exponential(Duration.ofSeconds(1), Duration.ofMinutes(5));
  public Duration maxRetryAfter = Duration.ofHours(1);
  public int maxAttempts = 10;
  public int concurrency = 4;
  public Duration sendTimeout = Duration.ofSeconds(60);
  public boolean startPaused;
  public @Nullable Classifier classifier;
  public @Nullable BeforeSend beforeSend;
  public @Nullable ReplayTracer tracer;
  public @Nullable String idempotencyHeader = "Idempotency-Key";
  public boolean quoteIdempotencyKey = true;

  public @Nullable Supplier<? extends @Nullable String> currentUser;
  public boolean trustUserHeader;
  public Map<String, CredentialsProvider> providersByOrigin = Map.of();
  public List<String> clientsWithoutCredentials = List.of();
  public List<String> credentialHeaders =
      List.of("Authorization", "Proxy-Authorization", "Cookie", "X-Api-Key");
  public Set<String> sessionCookies = Set.of();

  public @Nullable OutboxStore store;
  public long maxWrites = 1_000_000;
  public long maxOutboxBytes = 4L << 30;
  public long maxBodyBytes = 2L << 30;
  public int maxLanes = 100_000;
  public boolean evictOldest;
  public long compressOver = Long.MAX_VALUE;
  public Duration outcomeAge = Duration.ofDays(7);
  public long outcomeBytes = 4L << 20;
  public @Nullable SecretKey encryptionKey;
  public @Nullable SecretKey previousEncryptionKey;

  /** Refuses a store that opening would give a format or a key. */
  public boolean keepFormat;

  public long maxCacheBytes = 256L << 20;
  public long maxCacheEntryBytes = 32L << 20;
  public long maxOfflineSetBytes = 4L << 30;

  public List<LayoverListener> listeners = List.of();

  public Settings(Path directory) {
    this.directory = directory;
  }

  public boolean hasProbe() {
    return health != null || probe != null;
  }

  /** Returns a copy. The collections are immutable, so a shallow one is enough. */
  public Settings copy() {
    try {
      return (Settings) clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }
}
