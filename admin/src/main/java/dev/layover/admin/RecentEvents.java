package dev.layover.admin;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.connectivity.ConnectivityStatus;
import dev.layover.event.LayoverListener;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.DrainResult;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The latest events. Routine ones are kept apart, so that a drain cannot push out the others. */
final class RecentEvents implements LayoverListener {
  private static final int MAX_ROUTINE = 1000;
  private static final int MAX_NOTABLE = 200;

  private final BacklogHistory backlog;
  private final Deque<Event> routine = new ArrayDeque<>();
  private final Deque<Event> notable = new ArrayDeque<>();
  private long count;
  private boolean offline;

  private enum Type {
    QUEUED,
    DELIVERED,
    RETRYING,
    DEAD,
    REMOVED,
    ONLINE,
    OFFLINE,
    DRAINED,
    CREDENTIALS,
    DAMAGE;

    boolean isRoutine() {
      return this == QUEUED || this == DELIVERED;
    }
  }

  private record Event(
      long number,
      Instant at,
      Type type,
      String id,
      String request,
      Map<String, String> metadata,
      String detail) {
    boolean matches(String search) {
      return String.join("\n", id, request, metadata.toString(), detail)
          .toLowerCase(Locale.ROOT)
          .contains(search);
    }

    ObjectNode toJson() {
      ObjectNode json =
          JsonNodeFactory.instance
              .objectNode()
              .put("number", number)
              .put("at", at.toString())
              .put("type", type.name())
              .put("id", id)
              .put("request", request)
              .put("detail", detail);
      metadata.forEach(json.putObject("metadata")::put);
      return json;
    }
  }

  RecentEvents(BacklogHistory backlog) {
    this.backlog = backlog;
  }

  /** Outside a search, a run of like routine events is folded into its newest. */
  synchronized List<ObjectNode> newest(int limit, String search, boolean withRoutine) {
    List<Event> found =
        Stream.concat(notable.stream(), withRoutine ? routine.stream() : Stream.empty())
            .filter(event -> search.isEmpty() || event.matches(search))
            .sorted(Comparator.comparingLong(Event::number).reversed())
            .toList();
    List<ObjectNode> shown = new ArrayList<>();
    int next = 0;
    while (next < found.size() && shown.size() < limit) {
      Event event = found.get(next++);
      int runStart = next;
      while (search.isEmpty()
          && event.type().isRoutine()
          && next < found.size()
          && found.get(next).type() == event.type()) {
        next++;
      }
      shown.add(event.toJson().put("folded", next - runStart));
    }
    return shown;
  }

  @Override
  public synchronized void onConnectivityChanged(ConnectivityStatus status) {
    // An outage often changes its reason, as when the probe fails after a call has.
    if (status.isOnline() || !offline) {
      add(status.isOnline() ? Type.ONLINE : Type.OFFLINE, null, status.detail());
    }
    offline = !status.isOnline();
  }

  @Override
  public void onQueued(QueuedWrite write) {
    add(Type.QUEUED, write, "");
  }

  @Override
  public synchronized void onRetrying(QueuedWrite write, Duration delay) {
    notable.removeIf(event -> event.type() == Type.RETRYING && event.id().equals(write.id()));
    add(Type.RETRYING, write, write.lastError());
  }

  @Override
  public void onDelivered(QueuedWrite write, Response response) {
    backlog.settled();
    add(Type.DELIVERED, write, "HTTP " + response.status());
  }

  @Override
  public void onDead(DeadLetter letter) {
    backlog.settled();
    add(Type.DEAD, letter, letter.lastError());
  }

  @Override
  public void onRemoved(QueuedWrite write, Outcome outcome) {
    add(Type.REMOVED, write, outcome.kind().name());
  }

  @Override
  public void onDrainStarted(long waiting) {
    backlog.drainStarted();
  }

  @Override
  public void onDrainFinished(DrainResult result) {
    backlog.drainFinished(result.waiting());
    if (result.delivered() > 1) {
      add(Type.DRAINED, null, result.delivered() + " delivered, " + result.waiting() + " left");
    }
  }

  @Override
  public void onCredentialsNeeded(String user, String origin) {
    add(Type.CREDENTIALS, null, user.isEmpty() ? origin : user + " at " + origin);
  }

  @Override
  public void onDamage(String report) {
    add(Type.DAMAGE, null, report);
  }

  private synchronized void add(Type type, @Nullable QueuedWrite write, String detail) {
    backlog.changed();
    Deque<Event> events = type.isRoutine() ? routine : notable;
    if (events.size() == (type.isRoutine() ? MAX_ROUTINE : MAX_NOTABLE)) {
      events.removeFirst();
    }
    String id = write == null ? "" : write.id();
    String request = write == null ? "" : WriteJson.briefLine(write.request());
    Map<String, String> metadata = write == null ? Map.of() : WriteJson.metadata(write);
    events.add(
        new Event(++count, Instant.now(), type, id, request, metadata, WriteJson.brief(detail)));
  }
}
