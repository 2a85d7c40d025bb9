package dev.layover.internal.outbox.enqueue;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.internal.call.CallScope;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.call.Spool;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.route.Rules;
import java.io.IOException;
import java.time.Duration;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The write that a call is making, before any store holds it. Most are never stored.
 *
 * @param id empty unless it is a create, which must be named before it is sent
 * @param tempIdLabels those of the temporary ids in it that have no real id yet
 * @param bodyCopy where the caller's body goes as it is read; null if it has been
 * @param queuer what queues it, if a store may hold it already
 */
public record NewWrite(
    IncomingCall call,
    String id,
    WriteContent content,
    Set<String> tempIdLabels,
    @Nullable Spool bodyCopy,
    @Nullable Queuer queuer) {

  /** Takes the place of {@link Enqueuer#enqueue}. */
  public interface Queuer {
    Write queue(WriteHistory history, Duration delay) throws IOException;
  }

  public NewWrite(
      IncomingCall call,
      String id,
      WriteContent content,
      Set<String> tempIdLabels,
      @Nullable Spool bodyCopy) {
    this(call, id, content, tempIdLabels, bodyCopy, null);
  }

  public NewWrite queuedBy(Queuer other) {
    return new NewWrite(call, id, content, tempIdLabels, bodyCopy, other);
  }

  public LaneId lane() {
    return content.lane();
  }

  public String origin() {
    return lane().origin();
  }

  public Request request() {
    return content.request();
  }

  public long bodyLength() {
    return request().body().length();
  }

  public boolean atMostOnce() {
    return content.atMostOnce();
  }

  public Rules rules() {
    return call.rules();
  }

  @Nullable String replaceKey() {
    return call.options().replaceKey();
  }

  public CallScope scope() {
    return call.scope();
  }

  /** Returns this write once its body has been read. */
  public NewWrite withBody(Body read) {
    return new NewWrite(
        call, id, content.withRequest(request().withBody(read)), tempIdLabels, null, queuer);
  }
}
