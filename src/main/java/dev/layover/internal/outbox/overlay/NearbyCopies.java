package dev.layover.internal.outbox.overlay;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.Reads;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonText;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** What the cache holds of a collection besides the list that is being read. */
final class NearbyCopies {
  private final Reads reads;
  private final String user;
  private final Request read;
  private @Nullable List<Json> unfiltered;

  NearbyCopies(Reads reads, String user, Request read) {
    this.reads = reads;
    this.user = user;
    this.read = read;
  }

  boolean has(String url) {
    return copyOf(url).isPresent();
  }

  /** Returns an item from its own copy, or else from that of the unfiltered list. */
  @Nullable Json item(Request edit, Predicate<Json> isIt) throws IOException {
    Json own = jsonAt(edit.origin() + edit.path());
    if (own != null) {
      return own;
    }
    if (unfiltered == null) {
      unfiltered =
          Objects.requireNonNullElse(
              JsonResource.itemsOf(jsonAt(read.origin() + read.path())), List.of());
    }
    return unfiltered.stream().filter(isIt).findFirst().orElse(null);
  }

  private @Nullable Json jsonAt(String url) throws IOException {
    Response copy = copyOf(url).orElse(null);
    return copy == null ? null : DecodedBodies.json(copy.headers(), copy.body()).orElse(null);
  }

  private Optional<Response> copyOf(String url) {
    return reads.peek(user, read.withUrl(url), JsonText.MAX_BYTES);
  }
}
