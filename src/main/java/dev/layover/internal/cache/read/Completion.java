package dev.layover.internal.cache.read;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.cache.copies.CacheLookup;
import dev.layover.internal.cache.copies.CacheRequest;
import dev.layover.internal.cache.copies.CacheWriter;
import dev.layover.internal.cache.copies.Parts;
import dev.layover.internal.cache.entry.EntryBody;
import dev.layover.internal.cache.entry.FileBody;
import dev.layover.internal.cache.entry.StoredEntry;
import dev.layover.internal.cache.policy.ByteRange;
import dev.layover.internal.cache.policy.StorageRules;
import dev.layover.internal.cache.policy.Validators;
import dev.layover.internal.cache.store.BodyCapture;
import dev.layover.internal.call.CallScope;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseDetails;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.Step;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A read of a whole answer that asks only for what a stored part lacks (RFC 9111 section 3.4). The
 * caller and the cache get the two as one 200.
 */
final class Completion implements BodyCapture.Listener {
  // The caller gets nothing until the rest has come, so a long rest needs a long part to repay
  // that.
  private static final long ALWAYS_WORTH_WAITING_BYTES = 8L << 20;

  private final StoredEntry part;
  private final ByteRange rest;
  private final String validator;
  private final CacheWriter writer;
  private final CallScope call;
  private volatile @Nullable EntryBody fetched;

  private Completion(StoredEntry part, CacheWriter writer, CallScope call) {
    this.part = part;
    this.rest = restOf(part).get();
    this.validator = validatorOf(part).get();
    this.writer = writer;
    this.call = call;
  }

  /** Returns null unless a part is stored that is worth completing. */
  static @Nullable Completion of(
      CacheRequest request, CacheLookup lookup, CacheWriter writer, CallScope call) {
    if (!request.http().method().equals("GET") || !request.directives().isForWholeAnswer()) {
      return null;
    }
    StoredEntry part =
        lookup.findPart(
            request,
            found ->
                !found.head().redirected()
                    && validatorOf(found).isPresent()
                    && restOf(found).filter(rest -> writer.hasRoomFor(rest.count())).isPresent());
    return part == null ? null : new Completion(part, writer, call);
  }

  private static Optional<ByteRange> restOf(StoredEntry part) {
    long longest = Math.max(ALWAYS_WORTH_WAITING_BYTES, part.body().length());
    return Parts.heldBy(part)
        .filter(held -> ByteRange.given(part.head().headers()).equals(Optional.of(held)))
        .flatMap(ByteRange::rest)
        .filter(rest -> rest.count() <= longest);
  }

  private static Optional<String> validatorOf(StoredEntry part) {
    return Validators.joining(part.head().headers(), part.head().freshness().receivedAt());
  }

  Request askForRest(Request whole) {
    return whole.withHeader("Range", rest.range()).withHeader("If-Range", validator);
  }

  /** Returns whether an answer is about the range, which the caller did not ask for. */
  static boolean concerns(ResponseHead head) {
    return head.status() == 206 || head.status() == 416;
  }

  /**
   * Takes an answer that {@link #concerns} the range.
   *
   * @param attempt hears of the whole answer
   * @param otherwise goes on if this is not the rest of the part
   */
  Reaction take(ResponseHead head, Step.Observer attempt, Step.Next otherwise) {
    Headers headers = head.headers();
    boolean fits =
        head.status() == 206
            && head.redirectedTo() == null
            && ByteRange.given(headers).equals(Optional.of(rest))
            && Validators.strong(headers).equals(Optional.of(validator))
            && headers
                .all("Content-Encoding")
                .equals(part.head().headers().all("Content-Encoding"));
    if (!fits) {
      return new Reaction.Divert(null, otherwise);
    }
    return new Reaction.Divert(
        writer.capture(rest.count(), this),
        () -> {
          InputStream whole = openWhole();
          return whole == null
              ? otherwise.step()
              : Replies.deliver(new Transport.Reply(asWhole(head), whole), attempt, call);
        });
  }

  private ResponseHead asWhole(ResponseHead head) {
    Headers headers =
        StorageRules.updated(part.head().headers(), head.headers())
            .without("Content-Range")
            .without("Content-Digest")
            .without("Transfer-Encoding")
            .with("Content-Length", Long.toString(rest.total()));
    ResponseDetails details = head.details();
    return new ResponseHead(200, headers, null, head.sentHeaders())
        .withDetails(
            new ResponseDetails(details.protocol(), null, Headers::of, details.original()));
  }

  /** Returns null if either piece is lost. */
  private @Nullable InputStream openWhole() {
    EntryBody other = fetched;
    InputStream first = null;
    if (other == null) {
      return null;
    }
    try {
      first = open(rest.first() == 0 ? other : part.body());
      return new SequenceInputStream(first, open(rest.first() == 0 ? part.body() : other));
    } catch (IOException lost) {
      if (first != null) {
        OpenStreams.closeQuietly(first);
      }
      return null;
    }
  }

  private static InputStream open(EntryBody body) throws IOException {
    return body.open(0, body.length());
  }

  @Override
  public void captured(EntryBody body, boolean page) {
    fetched = body;
    if (body instanceof FileBody file) {
      call.atEnd(file::delete);
    }
  }

  @Override
  public void lost() {}
}
