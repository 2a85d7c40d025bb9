package dev.layover;

import static java.util.Objects.requireNonNull;

import dev.layover.cache.Cache;
import dev.layover.cache.CacheStats;
import dev.layover.connectivity.Connectivity;
import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.connectivity.LinkQuality;
import dev.layover.connectivity.Probe;
import dev.layover.connectivity.SendPolicy;
import dev.layover.event.LayoverListener;
import dev.layover.event.Subscription;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.config.Checks;
import dev.layover.internal.config.Policy;
import dev.layover.internal.config.Settings;
import dev.layover.internal.disk.Disk;
import dev.layover.internal.disk.system.SystemDisk;
import dev.layover.internal.engine.Engine;
import dev.layover.internal.engine.EngineWiring;
import dev.layover.internal.route.Routes;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.time.SystemRandom;
import dev.layover.internal.time.SystemScheduler;
import dev.layover.outbox.Backoff;
import dev.layover.outbox.BeforeSend;
import dev.layover.outbox.Classifier;
import dev.layover.outbox.CredentialsProvider;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.Outbox;
import dev.layover.outbox.OutboxStatus;
import dev.layover.outbox.ReplayTracer;
import dev.layover.route.Route;
import dev.layover.spi.Attachment;
import dev.layover.spi.Transport;
import dev.layover.store.NoSuchOutboxException;
import dev.layover.store.OutboxStore;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import javax.crypto.SecretKey;
import org.jspecify.annotations.Nullable;

/**
 * Keeps HTTP calls working without a network: writes wait on disk and reads come from a cache.
 * Build one for each directory, hand it to an adapter, and close it when the application ends. Safe
 * for use by several threads.
 */
public final class Layover implements AutoCloseable {
  private static final Duration CLOSE_GRACE = Duration.ofSeconds(5);

  private final Path directory;
  private final Engine engine;

  private record Snapshot(ConnectivityStatus connectivity, OutboxStatus outbox, CacheStats cache)
      implements Status {}

  /** What {@link #forgetUser} does with a user's writes. */
  public enum Writes {
    /** They stay, and go out when the user is back. */
    KEEP,
    /** They are cancelled, unless being sent right now, and dead letters are discarded. */
    DISCARD
  }

  private Layover(Path directory, Engine engine) {
    this.directory = directory;
    this.engine = engine;
  }

  /** Starts a Layover that keeps its files in {@code directory}, which is created if missing. */
  public static Builder builder(Path directory) {
    return new Builder(requireNonNull(directory, "directory"));
  }

  /** Returns the directory that it was built with. */
  public Path directory() {
    return directory;
  }

  /** Returns what Layover believes about the network. */
  public Connectivity connectivity() {
    return engine.connectivity();
  }

  /** Returns the writes that wait. */
  public Outbox outbox() {
    return engine.outbox();
  }

  /** Returns the writes that Layover gave up on. */
  public DeadLetters deadLetters() {
    return engine.deadLetters();
  }

  /** Returns the stored answers to reads. */
  public Cache cache() {
    return engine.cache();
  }

  /**
   * Returns a snapshot of everything.
   *
   * @throws UncheckedIOException if the store fails
   */
  public Status status() {
    return new Snapshot(connectivity().status(), engine.outboxStatus(), engine.cacheStats());
  }

  /** Adds a listener until the subscription is closed. */
  public Subscription addListener(LayoverListener listener) {
    return engine.addListener(requireNonNull(listener, "listener"));
  }

  /**
   * Gives a listener the status now, and again when any of these changes: being online or why not,
   * the numbers of waiting writes and dead letters, the pause, damage, or what holds lanes back. It
   * is called on a thread of Layover's, one call at a time. Changes that come quickly are told as
   * one, and the last is never missed.
   */
  public Subscription addStatusListener(Consumer<? super Status> listener) {
    requireNonNull(listener, "listener");
    return engine.addStatusListener(
        (network, outbox) -> listener.accept(new Snapshot(network, outbox, engine.cacheStats())));
  }

  /**
   * Deletes a user's cached answers, offline set and renewed credentials, and keeps or discards
   * that user's writes. To keep the offline set, use {@link Cache#clearUser}.
   *
   * @throws UncheckedIOException if the store fails
   */
  public void forgetUser(String user, Writes writes) {
    requireNonNull(user, "user");
    engine.forget(user, requireNonNull(writes, "writes") == Writes.DISCARD);
  }

  /**
   * Copies the outbox as it is at one moment, while it stays in use, into a directory that {@link
   * #builder} can open with the present key. Since its waiting writes may be sent after that
   * moment, the copy has them as possibly applied, and those sent at most once as dead letters.
   *
   * @throws IOException if the directory has an outbox already, or the copy fails
   * @throws UnsupportedOperationException if the outbox is in another store than the default
   */
  public void backUpOutbox(Path directory) throws IOException {
    engine.backUpOutbox(requireNonNull(directory, "directory"));
  }

  /**
   * Links an HTTP client to this Layover. Adapters call this; applications need not. Replay uses
   * the newest client of a name that can send, and keeps the newest 16.
   *
   * @param client the client's name, or empty
   * @throws IllegalArgumentException if the name is blank but not empty, is over 128 characters or
   *     has a control character
   * @throws IllegalStateException if this Layover is closed
   */
  public Attachment attach(String client, Transport transport) {
    String name = client.isEmpty() ? client : Checks.name(client, "A client's name");
    return engine.attach(name, requireNonNull(transport, "transport"));
  }

  /** Like {@link #close(Duration)}, and gives the sends under way 5 seconds. */
  @Override
  public void close() {
    close(CLOSE_GRACE);
  }

  /**
   * Starts no more sends, and waits up to {@code grace} for the replays and the callers' writes
   * that are under way; an interrupt ends that wait. Then it cancels replay, ends Layover's threads
   * and frees the directory. Closing again does nothing. It also waits a few seconds at most for
   * the application's callbacks, which may call it, and then for the store to sync.
   *
   * <p>Waiting writes go out after the next start. From now on an attached client passes GETs and
   * bypassed calls through and fails writes, those that a route declares reads included, and
   * whatever needs the store or the cache throws.
   *
   * @throws IllegalArgumentException if {@code grace} is negative
   */
  public void close(Duration grace) {
    engine.close(Checks.notNegative(grace, "The grace for close"));
  }

  /**
   * The settings of a Layover. Most applications need only {@link #healthUrl(URI)}. A bad value
   * throws {@link IllegalArgumentException} where it is given. Not safe for use by several threads.
   */
  public static final class Builder {
    private final Settings settings;
    private Routes routes = new Routes();
    private Supplier<Scheduler> scheduler = SystemScheduler::new;
    private Disk disk = new SystemDisk();
    private Supplier<RandomGenerator> random = SystemRandom::new;

    private Builder(Path directory) {
      this.settings = new Settings(directory);
    }

    /** Probes this URL, which passes on a 2xx. By default real traffic alone decides. */
    public Builder healthUrl(URI url) {
      try {
        settings.health = Request.of("GET", url.toASCIIString());
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException("Bad healthUrl: " + e.getMessage(), e);
      }
      settings.healthTest = null;
      settings.probe = null;
      return this;
    }

    /**
     * Probes this URL, which passes if the test does. A 2xx that fails it is a captive portal. The
     * test runs on a thread of Layover's and gets answers of any status, with the first 64 KiB of
     * the body. If it throws, the probe fails.
     */
    public Builder healthUrl(URI url, Predicate<Response> test) {
      healthUrl(url).settings.healthTest = requireNonNull(test, "test");
      return this;
    }

    /** Uses a probe of your own. This and {@link #healthUrl(URI)} replace each other. */
    public Builder probe(Probe probe) {
      settings.probe = requireNonNull(probe, "probe");
      settings.health = null;
      return this;
    }

    /** Sets how often to probe, and to look at held lanes again; 10 seconds by default. */
    public Builder probeInterval(Duration interval) {
      settings.probeInterval = Checks.positive(interval, "probeInterval");
      return this;
    }

    /** Sets the deadline for a probe; 5 seconds by default. */
    public Builder probeTimeout(Duration timeout) {
      settings.probeTimeout = Checks.positive(timeout, "probeTimeout");
      return this;
    }

    /**
     * Backs off {@linkplain Backoff#exponential exponentially}; 1 second to 5 minutes by default.
     */
    public Builder retryDelay(Duration first, Duration cap) {
      return retryDelay(Backoff.exponential(first, cap));
    }

    /** Backs off in another way. */
    public Builder retryDelay(Backoff backoff) {
      settings.backoff = requireNonNull(backoff, "backoff");
      return this;
    }

    /** Caps the wait that a {@code Retry-After} can ask for; an hour by default. */
    public Builder maxRetryAfter(Duration cap) {
      settings.maxRetryAfter = Checks.notNegative(cap, "maxRetryAfter");
      return this;
    }

    /** Sets how many failed tries make a dead letter; 10 by default. Outages do not count. */
    public Builder maxAttempts(int attempts) {
      settings.maxAttempts = (int) Checks.positive(attempts, "maxAttempts");
      return this;
    }

    /** Sets how many writes are replayed at once, up to 1,024; 4 by default. */
    public Builder concurrency(int writes) {
      settings.concurrency = Checks.within(writes, 1, 1024, "concurrency");
      return this;
    }

    /**
     * Sets the deadline for one replay; 60 seconds by default, and a second more for each 16 KiB of
     * its body whatever is set here.
     */
    public Builder sendTimeout(Duration timeout) {
      settings.sendTimeout = Checks.positive(timeout, "sendTimeout");
      return this;
    }

    /**
     * Gives each caller the server's answer, a 202 or the stored copy within this time, or within
     * its own time-out if that is shorter; by default there is no limit. The request carries on in
     * the background, for up to the send timeout, and a write is not sent twice for it. A write
     * also waits this long behind a short backlog. A read without a stored copy, and a write that
     * cannot be queued, wait as the client is set to.
     */
    public Builder answerWithin(Duration limit) {
      routes = routes.answeringWithin(Checks.positive(limit, "answerWithin"));
      return this;
    }

    /** Replays nothing until {@link Outbox#resume}. */
    public Builder startPaused() {
      settings.startPaused = true;
      return this;
    }

    /** Decides what answers to replayed writes mean. */
    public Builder classifier(Classifier classifier) {
      settings.classifier = requireNonNull(classifier, "classifier");
      return this;
    }

    /** Changes each queued write just before it is tried. */
    public Builder beforeSend(BeforeSend hook) {
      settings.beforeSend = requireNonNull(hook, "hook");
      return this;
    }

    /** Stores its caller's context with a queued write, and wraps each replay in it. */
    public Builder tracer(ReplayTracer tracer) {
      settings.tracer = requireNonNull(tracer, "tracer");
      return this;
    }

    /**
     * Names the header for the key given to each POST and PATCH; {@code Idempotency-Key} by
     * default.
     *
     * @param quoted whether the key is sent in double quotes, as it is by default
     */
    public Builder idempotencyHeader(String name, boolean quoted) {
      settings.idempotencyHeader = Checks.headerName(name, "idempotencyHeader");
      settings.quoteIdempotencyKey = quoted;
      return this;
    }

    /** Adds no idempotency keys. */
    public Builder noIdempotencyHeader() {
      settings.idempotencyHeader = null;
      return this;
    }

    /**
     * Holds writes or downloads back while a condition lasts. Several policies add up.
     *
     * @param name what status gives as the reason for a held write
     * @param condition gets the quality of the link. It must be quick: it is asked for every write,
     *     from any thread, and every probe interval while writes wait. If it throws, it holds
     *     nothing
     */
    public Builder sendPolicy(
        String name, Predicate<LinkQuality> condition, Consumer<SendPolicy> options) {
      settings.sendPolicies = plus(settings.sendPolicies, Policy.of(name, condition, options));
      return this;
    }

    /**
     * Makes the network bad on purpose, to try an application out. The probe is spared.
     *
     * @param failureRate the share of requests, from 0 to 1, that are lost or whose answer is
     * @param latency added to each request
     */
    public Builder flakyNetwork(double failureRate, Duration latency) {
      if (!(failureRate >= 0 && failureRate <= 1)) {
        throw new IllegalArgumentException(
            "failureRate must be from 0 to 1, but is " + failureRate);
      }
      settings.flakyLatency = Checks.notNegative(latency, "latency");
      settings.flakyFailureRate = failureRate;
      return this;
    }

    /**
     * Says who is signed in to the whole process; null means nobody. It must be quick: it is asked
     * on every call, from any thread. If it throws, a call that is not bypassed fails with an
     * {@link IOException}. By default Layover serves one user.
     */
    public Builder currentUser(Supplier<? extends @Nullable String> user) {
      settings.currentUser = requireNonNull(user, "currentUser");
      return this;
    }

    /** Honours {@code Layover-User}. See that no outsider's request can carry it this far. */
    public Builder trustUserHeader() {
      settings.trustUserHeader = true;
      return this;
    }

    /** Gets credentials for {@code origin}, such as {@code https://example.com}, at send time. */
    public Builder credentials(String origin, CredentialsProvider provider) {
      Map<String, CredentialsProvider> providers = new HashMap<>(settings.providersByOrigin);
      providers.put(Checks.origin(origin, "credentials"), requireNonNull(provider, "provider"));
      settings.providersByOrigin = Map.copyOf(providers);
      return this;
    }

    /**
     * Treats one more header as a credential, beside the {@linkplain
     * dev.layover.http.UsualCredentials usual ones}.
     */
    public Builder credentialHeader(String name) {
      settings.credentialHeaders =
          plus(settings.credentialHeaders, Checks.headerName(name, "credentialHeader"));
      return this;
    }

    /**
     * Says that the client with this name, empty for the unnamed one, adds no credentials to its
     * calls. A write that was made with none and gets 401 then becomes a dead letter, where its
     * lane would else be held until the client has some.
     */
    public Builder clientAddsNoCredentials(String client) {
      settings.clientsWithoutCredentials =
          plus(settings.clientsWithoutCredentials, requireNonNull(client, "client"));
      return this;
    }

    /**
     * Names the cookies that say who is calling, so that cached answers are not kept apart by the
     * others, such as those of analytics. In a request with none of these, every cookie counts.
     */
    public Builder sessionCookies(String... names) {
      Checks.positive(names.length, "The number of names for sessionCookies");
      Set<String> all = new HashSet<>(settings.sessionCookies);
      for (String name : names) {
        if (!name.matches("[!-~&&[^=;]]+")) {
          throw new IllegalArgumentException(
              "sessionCookies takes names of cookies, which have no space, = or ; in them");
        }
        all.add(name);
      }
      settings.sessionCookies = Set.copyOf(all);
      return this;
    }

    /** Handles only the calls that match a pattern given here; all else passes untouched. */
    public Builder only(String... patterns) {
      Checks.positive(patterns.length, "The number of patterns for only");
      for (String pattern : patterns) {
        routes = routes.plusOnly(pattern);
      }
      return this;
    }

    /**
     * Sets options for the calls that match {@code [METHODS] [origin]path[?query]}. In it {@code *}
     * and {@code {name}} are one segment, and {@code **} is any number of them.
     */
    public Builder route(String pattern, Consumer<Route> options) {
      routes = routes.plusRoute(pattern, options);
      return this;
    }

    /** Adds a listener that hears everything from the start, damage found on opening included. */
    public Builder addListener(LayoverListener listener) {
      settings.listeners = plus(settings.listeners, listener);
      return this;
    }

    /**
     * Keeps the outbox in this store, which Layover opens and closes. The cache and the lock stay
     * in the directory.
     */
    public Builder outboxStore(OutboxStore store) {
      settings.store = requireNonNull(store, "store");
      return this;
    }

    /** Limits waiting writes and dead letters together; 1,000,000 by default. */
    public Builder maxWrites(long writes) {
      settings.maxWrites = Checks.positive(writes, "maxWrites");
      return this;
    }

    /** Limits the stored size of waiting writes and dead letters together; 4 GiB by default. */
    public Builder maxOutboxBytes(long bytes) {
      settings.maxOutboxBytes = Checks.positive(bytes, "maxOutboxBytes");
      return this;
    }

    /** Limits the body of a queued write; 2 GiB by default. A larger one still goes out online. */
    public Builder maxBodyBytes(long bytes) {
      settings.maxBodyBytes = Checks.positive(bytes, "maxBodyBytes");
      return this;
    }

    /** Limits the lanes that hold writes, each of which takes memory; 100,000 by default. */
    public Builder maxLanes(int lanes) {
      settings.maxLanes = (int) Checks.positive(lanes, "maxLanes");
      return this;
    }

    /** Makes room in a full outbox by removing its oldest writes, rather than refusing new ones. */
    public Builder evictOldestWhenFull() {
      settings.evictOldest = true;
      return this;
    }

    /** Compresses stored request bodies of more than this many bytes. By default none is. */
    public Builder compressBodiesOver(long bytes) {
      settings.compressOver = Checks.positive(bytes, "compressBodiesOver");
      return this;
    }

    /** Limits how long outcomes are kept, and their size in all; 7 days and 4 MiB by default. */
    public Builder keepOutcomes(Duration age, long bytes) {
      settings.outcomeAge = Checks.positive(age, "The age for keepOutcomes");
      settings.outcomeBytes = Checks.positive(bytes, "The size for keepOutcomes");
      return this;
    }

    /**
     * Encrypts the outbox and the cache; by default neither is. An outbox takes its first key only
     * while it is empty.
     *
     * @param key must give 16 or more bytes from {@code getEncoded}
     */
    public Builder encryptionKey(SecretKey key) {
      settings.encryptionKey = Checks.key(key, "encryptionKey");
      return this;
    }

    /**
     * Changes the key of an outbox that has this one to the {@link #encryptionKey}, and keeps all
     * that is stored. Once that is done it is ignored. Nothing is encrypted again, so this key
     * still opens what it sealed, and the names of lanes.
     */
    public Builder previousEncryptionKey(SecretKey key) {
      settings.previousEncryptionKey = Checks.key(key, "previousEncryptionKey");
      return this;
    }

    /** Limits the cache on disk; 256 MiB by default. */
    public Builder maxCacheBytes(long bytes) {
      settings.maxCacheBytes = Checks.positive(bytes, "maxCacheBytes");
      return this;
    }

    /** Limits the body of one cached answer; 32 MiB by default. */
    public Builder maxCacheEntryBytes(long bytes) {
      settings.maxCacheEntryBytes = Checks.positive(bytes, "maxCacheEntryBytes");
      return this;
    }

    /** Limits what is kept for offline use, apart from the cache; 4 GiB by default. */
    public Builder maxOfflineSetBytes(long bytes) {
      settings.maxOfflineSetBytes = Checks.positive(bytes, "maxOfflineSetBytes");
      return this;
    }

    Builder scheduler(Supplier<Scheduler> scheduler) {
      this.scheduler = scheduler;
      return this;
    }

    Builder disk(Disk disk) {
      this.disk = disk;
      return this;
    }

    Builder random(RandomGenerator random) {
      this.random = () -> random;
      return this;
    }

    /**
     * Opens the directory, recovering from any crash. Replay starts once a client is attached.
     *
     * @throws IOException if the directory is in use or cannot be written, the store is of a newer
     *     format, or the key is wrong
     */
    public Layover build() throws IOException {
      return open(settings.copy());
    }

    /**
     * Like {@link #build}, for a tool on another's data: it starts no outbox, and neither gives one
     * a key nor changes it. Limits apply as ever, so set them no lower than the owner does.
     *
     * @throws NoSuchOutboxException if no Layover has used the outbox
     * @throws IOException also if this user would leave files that the owner cannot use
     */
    public Layover openExisting() throws IOException {
      return open(ExistingData.settingsToOpen(settings));
    }

    private Layover open(Settings chosen) throws IOException {
      return new Layover(
          chosen.directory, EngineWiring.open(chosen, routes, scheduler.get(), disk, random.get()));
    }

    private static <T> List<T> plus(List<T> list, T item) {
      return Stream.concat(list.stream(), Stream.of(requireNonNull(item))).toList();
    }
  }
}
