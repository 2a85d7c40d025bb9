package dev.layover.outbox;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.http.Methods;
import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A dead letter outside any store: what {@link DeadLetters#export} gives and {@link
 * DeadLetters#importAll} takes. Immutable.
 */
public final class ExportedLetter {
  private final String id;
  private final Request request;
  private final String client;
  private final String user;
  private final String lane;
  private final int priority;
  private final boolean ordered;
  private final boolean atMostOnce;
  private final String tempId;
  private final Map<String, String> metadata;
  private final Instant queuedAt;
  private final Instant diedAt;
  private final DeadLetter.Reason reason;
  private final int attempts;
  private final boolean mayHaveBeenApplied;
  private final boolean overtaken;
  private final String lastError;
  private final @Nullable Response lastResponse;

  private ExportedLetter(Builder builder) {
    this.id = builder.id;
    this.request = builder.request;
    this.client = builder.client;
    this.user = builder.user;
    this.lane = builder.lane;
    this.priority = builder.priority;
    this.ordered = builder.ordered;
    this.atMostOnce = builder.atMostOnce;
    this.tempId = builder.tempId;
    this.metadata = builder.metadata;
    this.queuedAt = builder.queuedAt;
    this.diedAt = builder.diedAt;
    this.reason = builder.reason;
    this.attempts = builder.attempts;
    this.mayHaveBeenApplied = builder.mayHaveBeenApplied;
    this.overtaken = builder.overtaken;
    this.lastError = builder.lastError;
    this.lastResponse = builder.lastResponse;
  }

  /** Starts a letter with this id and request. Everything else has a default. */
  public static Builder builder(String id, Request request) {
    return new Builder(id, request);
  }

  /** Returns the id that its 202 gave in {@code Layover-Queued}. */
  public String id() {
    return id;
  }

  /** Returns the request. An export leaves out its credential headers. */
  public Request request() {
    return request;
  }

  /** Returns the name of the client that sends it; empty for the unnamed one. */
  public String client() {
    return client;
  }

  /** Returns whose write it is; empty if nobody's. */
  public String user() {
    return user;
  }

  /** Returns the name of its lane; empty for the default one. */
  public String lane() {
    return lane;
  }

  /** Returns its priority. Higher goes first. */
  public int priority() {
    return priority;
  }

  /** Returns whether it keeps its place in its lane. */
  public boolean ordered() {
    return ordered;
  }

  /** Returns whether it must never be sent twice. */
  public boolean atMostOnce() {
    return atMostOnce;
  }

  /** Returns the temporary id of what it creates; empty if none. */
  public String tempId() {
    return tempId;
  }

  /** Returns its {@link QueuedWrite#metadata}. */
  public Map<String, String> metadata() {
    return metadata;
  }

  /** Returns when it was queued. */
  public Instant queuedAt() {
    return queuedAt;
  }

  /** Returns when Layover gave up. */
  public Instant diedAt() {
    return diedAt;
  }

  /** Returns why Layover gave up. */
  public DeadLetter.Reason reason() {
    return reason;
  }

  /** Returns how many failed tries have counted towards its limit. */
  public int attempts() {
    return attempts;
  }

  /** Returns whether the server may have acted on an earlier try. */
  public boolean mayHaveBeenApplied() {
    return mayHaveBeenApplied;
  }

  /** Returns whether it is {@linkplain DeadLetter#isOvertaken overtaken}. */
  public boolean overtaken() {
    return overtaken;
  }

  /** Returns what last went wrong, in words. */
  public String lastError() {
    return lastError;
  }

  /** Returns the server's last answer, if there was one. */
  public Optional<Response> lastResponse() {
    return Optional.ofNullable(lastResponse);
  }

  @Override
  public String toString() {
    return "ExportedLetter[" + id + ", " + reason + "]";
  }

  /** Builds an {@link ExportedLetter}. Not safe for use by several threads. */
  public static final class Builder {
    private final String id;
    private final Request request;
    private String client = "";
    private String user = "";
    private String lane = "";
    private int priority;
    private boolean ordered = true;
    private boolean atMostOnce;
    private String tempId = "";
    private Map<String, String> metadata = Map.of();
    private Instant queuedAt = Instant.now();
    private Instant diedAt = queuedAt;
    private DeadLetter.Reason reason = DeadLetter.Reason.REJECTED;
    private int attempts;
    private boolean mayHaveBeenApplied;
    private boolean overtaken;
    private String lastError = "";
    private @Nullable Response lastResponse;

    private Builder(String id, Request request) {
      this.id = requireNonNull(id, "id");
      this.request = requireNonNull(request, "request");
    }

    /** Sets the name of the client that sends it; empty, the default, for the unnamed one. */
    public Builder client(String client) {
      this.client = requireNonNull(client, "client");
      return this;
    }

    /** Sets whose write it is; empty, the default, if nobody's. */
    public Builder user(String user) {
      this.user = requireNonNull(user, "user");
      return this;
    }

    /** Sets the name of its lane; empty for the default one. */
    public Builder lane(String lane) {
      this.lane = requireNonNull(lane, "lane");
      return this;
    }

    /** Sets its priority. Higher goes first, and the default is 0. */
    public Builder priority(int priority) {
      this.priority = priority;
      return this;
    }

    /** Sets whether it keeps its place in its lane, as it does by default. */
    public Builder ordered(boolean ordered) {
      this.ordered = ordered;
      return this;
    }

    /** Sets whether it must never be sent twice; by default it may be. */
    public Builder atMostOnce(boolean atMostOnce) {
      this.atMostOnce = atMostOnce;
      return this;
    }

    /** Sets the temporary id of what it creates; empty, the default, if none. */
    public Builder tempId(String tempId) {
      this.tempId = requireNonNull(tempId, "tempId");
      return this;
    }

    /** Sets its {@link QueuedWrite#metadata}; none by default. */
    public Builder metadata(Map<String, String> metadata) {
      Map<String, String> copy = new LinkedHashMap<>();
      metadata.forEach(
          (name, value) ->
              copy.put(requireNonNull(name, "a name in metadata"), requireNonNull(value, name)));
      this.metadata = Collections.unmodifiableMap(copy);
      return this;
    }

    /** Sets when it was queued; by default when the builder was made. */
    public Builder queuedAt(Instant queuedAt) {
      this.queuedAt = requireNonNull(queuedAt, "queuedAt");
      return this;
    }

    /** Sets when Layover gave up; by default when the builder was made. */
    public Builder diedAt(Instant diedAt) {
      this.diedAt = requireNonNull(diedAt, "diedAt");
      return this;
    }

    /** Sets why Layover gave up; by default {@code REJECTED}. */
    public Builder reason(DeadLetter.Reason reason) {
      this.reason = requireNonNull(reason, "reason");
      return this;
    }

    /** Sets how many failed tries have counted towards its limit; 0 by default. */
    public Builder attempts(int attempts) {
      if (attempts < 0) {
        throw new IllegalArgumentException("attempts must be 0 or more, but is " + attempts);
      }
      this.attempts = attempts;
      return this;
    }

    /** Sets whether the server may have acted on an earlier try; false by default. */
    public Builder mayHaveBeenApplied(boolean mayHaveBeenApplied) {
      this.mayHaveBeenApplied = mayHaveBeenApplied;
      return this;
    }

    /** Sets whether a later write has overtaken it; false by default. */
    public Builder overtaken(boolean overtaken) {
      this.overtaken = overtaken;
      return this;
    }

    /** Sets what last went wrong, in words; empty by default. */
    public Builder lastError(String lastError) {
      this.lastError = requireNonNull(lastError, "lastError");
      return this;
    }

    /** Sets the server's last answer; null, the default, if there was none. */
    public Builder lastResponse(@Nullable Response lastResponse) {
      this.lastResponse = lastResponse;
      return this;
    }

    /**
     * Returns the letter.
     *
     * @throws IllegalArgumentException if the id is not 1 to 64 visible ASCII characters, or the
     *     request is a read
     */
    public ExportedLetter build() {
      if (!id.matches("[!-~]{1,64}")) {
        throw new IllegalArgumentException("id must be 1 to 64 visible ASCII characters");
      }
      if (Methods.isSafe(request.method())) {
        throw new IllegalArgumentException(request.method() + " is not a write");
      }
      return new ExportedLetter(this);
    }
  }
}
