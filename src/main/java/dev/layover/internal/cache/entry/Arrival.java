package dev.layover.internal.cache.entry;

import dev.layover.http.Headers;
import dev.layover.internal.cache.file.CacheRecordReader;
import dev.layover.internal.cache.file.DamagedException;
import dev.layover.internal.codec.FieldWriter;
import org.jspecify.annotations.Nullable;

/**
 * How a stored answer came, which a caller who is served it sees again.
 *
 * @param redirectedTo the URL that answered, if the client followed a redirect
 * @param protocol empty if unknown
 * @param reason null if unknown
 */
public record Arrival(
    @Nullable String redirectedTo, String protocol, @Nullable String reason, Headers trailers) {
  public static final Arrival UNKNOWN = new Arrival(null, "", null, Headers.of());

  /** Returns this for an answer that is given another status than it came with. */
  public Arrival withoutReason() {
    return new Arrival(redirectedTo, protocol, null, trailers);
  }

  void writeTo(FieldWriter out) {
    out.text(redirectedTo == null ? "" : redirectedTo);
    out.text(protocol);
    out.flag(reason != null);
    out.text(reason == null ? "" : reason);
    out.headers(trailers);
  }

  static Arrival readFrom(CacheRecordReader in) throws DamagedException {
    String url = in.text();
    String protocol = in.text();
    boolean hasReason = in.flag();
    String reason = in.text();
    return new Arrival(
        url.isEmpty() ? null : url, protocol, hasReason ? reason : null, in.headers());
  }
}
