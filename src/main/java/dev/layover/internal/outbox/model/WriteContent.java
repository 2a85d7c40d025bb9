package dev.layover.internal.outbox.model;

import dev.layover.http.Body;
import dev.layover.http.Request;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the application asked to have sent, and how.
 *
 * @param request its body is whatever can be opened at the moment: the caller's, or the store's
 * @param base the copy that the user edited
 * @param tempId empty unless it creates something under a temporary id
 * @param atMostOnce stored, so that a process without the route still never sends it twice
 */
public record WriteContent(
    LaneId lane,
    Request request,
    @Nullable Body base,
    String clientSettings,
    Map<String, String> metadata,
    Set<String> tags,
    String tempId,
    boolean atMostOnce) {

  public LaneId.Account account() {
    return lane.account();
  }

  public boolean hasTempId() {
    return !tempId.isEmpty();
  }

  public WriteContent withRequest(Request changed) {
    return new WriteContent(
        lane, changed, base, clientSettings, metadata, tags, tempId, atMostOnce);
  }

  public WriteContent withBase(@Nullable Body changed) {
    return new WriteContent(
        lane, request, changed, clientSettings, metadata, tags, tempId, atMostOnce);
  }

  public WriteContent movedTo(String origin) {
    Request moved = request.withUrl(origin + request.url().substring(request.origin().length()));
    return new WriteContent(
        lane.movedTo(origin), moved, base, clientSettings, metadata, tags, tempId, atMostOnce);
  }

  public WriteContent withoutTempId() {
    return new WriteContent(lane, request, base, clientSettings, metadata, tags, "", atMostOnce);
  }

  public WriteContent sentAtMostOnce() {
    return new WriteContent(lane, request, base, clientSettings, metadata, tags, tempId, true);
  }
}
