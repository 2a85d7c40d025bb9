package dev.layover.admin;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.Layover;
import dev.layover.Status;
import dev.layover.admin.internal.Spool;
import dev.layover.cache.CacheEntry;
import dev.layover.display.Secrets;
import dev.layover.http.Body;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What each path under {@code /api/} does. A GET changes nothing. */
final class JsonApi {
  private static final Duration FLUSH_WAIT = Duration.ofSeconds(1);

  private final Layover layover;
  private final String name;
  private final RecentEvents activity;
  private final BacklogHistory backlog;

  private final BulkActions bulk;

  record Endpoint(String method, List<String> fields, Action action) {}

  interface Action {
    /** What is kept in {@code spool} lasts until the reply has been sent. */
    Reply apply(ApiArguments input, Spool spool) throws IOException;
  }

  record Reply(int status, Body body, Map<String, String> headers) {
    static Reply json(int status, JsonNode body) {
      return new Reply(
          status, Body.of(body.toString()), Map.of("Content-Type", "application/json"));
    }

    static Reply error(int status, @Nullable String message) {
      return json(status, object().put("error", message));
    }
  }

  JsonApi(Layover layover, String name, RecentEvents activity, BacklogHistory backlog) {
    this.layover = layover;
    this.name = name;
    this.activity = activity;
    this.backlog = backlog;
    this.bulk = new BulkActions(layover.outbox(), layover.deadLetters());
  }

  Endpoint find(String path) {
    String[] parts = path.split("/", 3);
    if (parts.length > 1 && parts[0].equals("writes")) {
      return forWrite(parts[1], parts.length == 2 ? "" : parts[2]);
    }
    return switch (path) {
      case "status" -> get(input -> status());
      case "events" -> get(this::events, "limit", "q", "routine");
      case "waiting" ->
          get(
              input -> WriteListing.page(layover.outbox()::list, input),
              "limit",
              "after",
              "q",
              "lane");
      case "dead" ->
          get(
              input -> WriteListing.page(layover.deadLetters()::list, input),
              "limit",
              "after",
              "q");
      case "cache" -> get(this::cache, "limit", "pattern");
      case "flush" -> post(input -> flush());
      case "pause" -> command(input -> layover.outbox().pause());
      case "resume" -> command(input -> layover.outbox().resume());
      case "offline" -> command(input -> layover.connectivity().forceOffline(true));
      case "online" -> command(input -> layover.connectivity().forceOffline(false));
      case "dead/count" -> get(bulk::countDead, "diedBy", "q");
      case "dead/retry" -> post(bulk::retry, "diedBy", "q", "ids");
      case "dead/discard" -> post(bulk::discard, "diedBy", "q", "ids");
      case "dead/export" -> new Endpoint("POST", List.of("diedBy", "q", "ids"), bulk::export);
      case "waiting/count" -> get(bulk::countWaiting, "queuedBy", "q");
      case "waiting/cancel" -> post(bulk::cancel, "queuedBy", "q", "ids");
      case "cache/invalidate" ->
          command(input -> layover.cache().invalidate(input.requiredText("pattern")), "pattern");
      case "cache/clear" -> command(input -> layover.cache().clear());
      default -> throw noSuchCall();
    };
  }

  private Endpoint forWrite(String id, String action) {
    return switch (action) {
      case "" -> get(input -> write(id));
      case "retry" -> command(input -> wasDead(layover.deadLetters().retry(id)));
      case "discard" -> command(input -> wasDead(layover.deadLetters().discard(id)));
      case "edit" ->
          command(input -> edit(id, input), "diedAt", "method", "url", "headers", "body");
      case "cancel" -> command(input -> cancel(id));
      default -> throw noSuchCall();
    };
  }

  private JsonNode status() {
    // Taken first: the page sends it back as diedBy, which must cover no uncounted letter.
    Instant now = Instant.now();
    Status status = layover.status();
    backlog.record(status.outbox().waiting());
    ObjectNode json = StatusJson.of(status).put("name", name).put("now", now.toString());
    backlog.describe(json);
    return json;
  }

  private JsonNode events(ApiArguments input) {
    ObjectNode json = object();
    json.putArray("events")
        .addAll(activity.newest(input.limit(), input.search(), input.flag("routine", true)));
    return json;
  }

  private JsonNode cache(ApiArguments input) {
    List<CacheEntry> found =
        layover.cache().list(input.text("pattern").orElse("/**"), input.limit() + 1);
    ObjectNode json = object().put("more", found.size() > input.limit());
    json.putArray("entries")
        .addAll(found.stream().limit(input.limit()).map(StatusJson::of).toList());
    return json;
  }

  private JsonNode write(String id) {
    Optional<? extends QueuedWrite> stored = stored(id);
    if (stored.isPresent()) {
      return WriteJson.detail(stored.get());
    }
    Optional<Outcome> ended = await(layover.outbox().outcome(id), Duration.ZERO);
    if (ended.isPresent() && ended.get().kind() != Outcome.Kind.DEAD) {
      return WriteJson.of(ended.get());
    }
    // It moved between waiting and dead while we looked.
    return WriteJson.detail(
        stored(id).orElseThrow(() -> new ApiRefusal(409, "The write has just moved; ask again")));
  }

  private Optional<? extends QueuedWrite> stored(String id) {
    Optional<QueuedWrite> waiting = layover.outbox().get(id);
    return waiting.isPresent() ? waiting : layover.deadLetters().get(id);
  }

  private void edit(String id, ApiArguments input) {
    RequestEdit edit = new RequestEdit(input);
    Optional<Instant> seen = input.text("diedAt").map(unused -> input.instant("diedAt"));
    DeadLetters letters = layover.deadLetters();
    wasDead(
        letters.retry(
            id,
            request -> {
              if (seen.isPresent() && !seen.equals(letters.get(id).map(DeadLetter::diedAt))) {
                throw new ApiRefusal(409, "This write was retried meanwhile; open it again");
              }
              return edit.applyTo(request);
            }));
  }

  private void cancel(String id) {
    if (!layover.outbox().cancel(id)) {
      throw layover.outbox().get(id).isPresent()
          ? new ApiRefusal(409, "The write is being sent right now")
          : new ApiRefusal(404, "No such write is waiting");
    }
  }

  private JsonNode flush() {
    Optional<DrainResult> result = await(layover.outbox().flush(), FLUSH_WAIT);
    ObjectNode json = object().put("finished", result.isPresent());
    result.ifPresent(
        drain ->
            json.put("delivered", drain.delivered())
                .put("died", drain.died())
                .put("waiting", drain.waiting()));
    return json;
  }

  private static <T> Optional<T> await(Future<T> future, Duration patience) {
    try {
      return Optional.of(future.get(patience.toMillis(), TimeUnit.MILLISECONDS));
    } catch (TimeoutException e) {
      return Optional.empty();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Optional.empty();
    } catch (ExecutionException e) {
      Throwable cause = requireNonNull(e.getCause());
      throw new ApiRefusal(
          cause instanceof java.util.NoSuchElementException ? 404 : 503,
          Secrets.IN_TEXT.hide(String.valueOf(cause.getMessage())));
    }
  }

  private static void wasDead(boolean found) {
    if (!found) {
      throw new ApiRefusal(
          404, "There is no such dead letter; it may have been retried or discarded");
    }
  }

  private static ApiRefusal noSuchCall() {
    return new ApiRefusal(404, "The API has no such call");
  }

  private static Endpoint get(Function<ApiArguments, JsonNode> action, String... fields) {
    return new Endpoint(
        "GET", List.of(fields), (input, spool) -> Reply.json(200, action.apply(input)));
  }

  private static Endpoint post(Function<ApiArguments, JsonNode> action, String... fields) {
    return new Endpoint(
        "POST", List.of(fields), (input, spool) -> Reply.json(200, action.apply(input)));
  }

  private static Endpoint command(Consumer<ApiArguments> action, String... fields) {
    return post(
        input -> {
          action.accept(input);
          return object();
        },
        fields);
  }

  private static ObjectNode object() {
    return JsonNodeFactory.instance.objectNode();
  }
}
