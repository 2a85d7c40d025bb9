package dev.layover.internal.outbox.model;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.internal.time.Stamp;
import java.io.IOException;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A waiting write or dead letter, as it is or is about to be stored. Immutable.
 *
 * @param death null while it waits
 */
public record Write(
    String id,
    WriteContent content,
    Stamp queued,
    WriteHistory history,
    @Nullable Death death,
    StoreEntry entry) {

  /** Bodies up to this size are held in memory where they must outlive the stored write. */
  public static final int SMALL_BODY_BYTES = 64 * 1024;

  private static final String OVERTAKEN = "overtaken";
  private static final String GIVEN_CREDENTIALS = "given-credentials";

  /** Returns a write that no store holds yet. */
  public static Write unstored(
      String id, WriteContent content, Stamp queued, WriteHistory history) {
    return new Write(id, content, queued, history, null, StoreEntry.NONE);
  }

  public LaneId lane() {
    return content.lane();
  }

  public LaneId.Account account() {
    return content.account();
  }

  public String user() {
    return lane().user();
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

  public @Nullable Body base() {
    return content.base();
  }

  public boolean hasTempId() {
    return content.hasTempId();
  }

  public boolean atMostOnce() {
    return content.atMostOnce();
  }

  public long sequence() {
    return entry.sequence();
  }

  public Set<String> labels() {
    return entry.labels();
  }

  public boolean isLeased() {
    return entry.leased();
  }

  public boolean isDead() {
    return death != null;
  }

  /** Returns whether this only stands in for a record that could not be decoded. */
  public boolean isDamaged() {
    return entry.damagedRecord() != null;
  }

  /** Returns this write once a store has given it its place. */
  public Write addedAs(long sequence) {
    return with(entry.addedAs(sequence));
  }

  /** Returns this write once an update of it has been committed. */
  public Write updated() {
    return with(entry.updated());
  }

  public Write died(Death how, String why) {
    return new Write(id, content, queued, history.failedWith(why).sendingEnded(), how, entry);
  }

  public Write revived(Stamp now) {
    return new Write(id, content, queued, history.restarted(now), null, entry);
  }

  /** Returns this write with the application's new request, which also replaces a damaged one. */
  public Write edited(Request request) {
    Write edited = withRequest(request).with(entry.repaired());
    return request.url().equals(request().url()) ? edited : edited.minusLabels(OVERTAKEN::equals);
  }

  public Write plusLabels(Set<String> labels) {
    return with(entry.plusLabels(labels));
  }

  public Write minusLabels(Predicate<String> unwanted) {
    return with(entry.minusLabels(unwanted));
  }

  /** Returns whether a later write was delivered while this one was a dead letter. */
  public boolean isOvertaken() {
    return labels().contains(OVERTAKEN);
  }

  public Write overtaken() {
    return plusLabels(Set.of(OVERTAKEN));
  }

  /** Returns whether the application put its credentials there when it retried it. */
  public boolean hasGivenCredentials() {
    return labels().contains(GIVEN_CREDENTIALS);
  }

  public Write givenCredentials() {
    return plusLabels(Set.of(GIVEN_CREDENTIALS));
  }

  /** Brings a body of up to {@code maxBytes} into memory, so that it outlives the stored write. */
  public Write withBodyInMemory(long maxBytes) throws IOException {
    Body body = request().body();
    return body.length() <= maxBytes ? withBody(Body.of(body.bytes())) : this;
  }

  public Write withBody(Body body) {
    return withRequest(request().withBody(body));
  }

  public Write withRequest(Request request) {
    return with(content.withRequest(request));
  }

  public Write withBase(@Nullable Body base) {
    return with(content.withBase(base));
  }

  public Write with(WriteContent changed) {
    return new Write(id, changed, queued, history, death, entry);
  }

  public Write with(WriteHistory changed) {
    return new Write(id, content, queued, changed, death, entry);
  }

  public Write with(StoreEntry changed) {
    return new Write(id, content, queued, history, death, changed);
  }

  // The components hold credentials.
  @Override
  public String toString() {
    return request() + " (" + id + ")";
  }
}
