package dev.layover.internal.outbox.records;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.outbox.model.Death;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.Rebase;
import dev.layover.internal.outbox.model.StoreEntry;
import dev.layover.internal.outbox.model.Wait;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.outbox.model.WriteContent;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.time.Stamp;
import dev.layover.outbox.DeadLetter;
import dev.layover.outbox.LaneStatus;
import dev.layover.store.DamagedWriteException;
import java.io.IOException;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The record of a write, formats 1 and 2: the fields in the order written here. The lane is in the
 * store's lane key and the body beside the record. The format's number is kept once for the whole
 * store, by {@link StoreFormat}. The runs, uptimes and wait at the end may be absent: 0.1.0 ignores
 * and drops them.
 */
public final class WriteCodec {
  private WriteCodec() {}

  /** Decides how much of an answer is stored. */
  public interface AnswerLimit {
    Response trim(Response answer) throws IOException;
  }

  public static byte[] encode(Write write, AnswerLimit answers) throws IOException {
    WriteContent content = write.content();
    Request request = content.request();
    FieldWriter out = new FieldWriter();
    out.text(request.method()).text(request.url().substring(request.origin().length()));
    out.headers(request.headers()).number(write.bodyLength()).flag(write.entry().compressed());
    Stamp queued = write.queued();
    out.number(queued.millis());
    out.text(content.clientSettings()).text(content.tempId()).flag(content.atMostOnce());
    out.number(content.metadata().size());
    content.metadata().forEach((name, value) -> out.text(name).text(value));
    out.number(content.tags().size());
    content.tags().forEach(out::text);
    out.body(content.base());
    encode(write.history(), answers, out);
    Death death = write.death();
    out.constant(death == null ? null : death.reason());
    if (death != null) {
      // Part of the server's version is worse than none, since an edit would be based on it.
      Response theirs = death.theirs() == null ? null : answers.trim(death.theirs());
      boolean whole = theirs != null && !theirs.headers().has("Layover-Truncated");
      out.number(death.at()).response(whole ? theirs : null).number(death.editedAt());
    }
    Stamp started = write.history().started();
    out.flag(true).number(queued.run()).number(queued.uptime());
    out.number(started.run()).number(started.uptime());
    Wait wait = write.history().putOff();
    out.flag(wait.millis() > 0);
    if (wait.millis() > 0) {
      out.number(wait.since().millis()).number(wait.since().run()).number(wait.since().uptime());
      out.number(wait.millis()).number(wait.askedMillis());
    }
    return out.toBytes();
  }

  private static void encode(WriteHistory history, AnswerLimit answers, FieldWriter out)
      throws IOException {
    out.number(history.started().millis()).number(history.failures()).number(history.attempts());
    out.number(history.timeouts()).flag(history.maybeSent()).flag(history.sending());
    out.number(history.successMark()).text(history.lastError());
    Response answer = history.lastResponse();
    out.response(answer == null ? null : answers.trim(answer));
    out.constant(history.parkedFor()).number(history.conflictRetries());
    Rebase rebase = history.rebase();
    out.flag(rebase != null);
    if (rebase != null) {
      out.number(rebase.rounds()).text(rebase.etag()).body(rebase.edited()).flag(rebase.merged());
    }
  }

  /** Decodes a write whose body, once opened, comes from {@code body}. */
  public static Write decode(
      String id, @Nullable LaneId laneIfSound, byte[] record, Body.Source body)
      throws DamagedWriteException {
    RecordReader in = new RecordReader(record);
    LaneId lane = in.present(laneIfSound);
    Request request = decodeRequest(lane.origin(), in, body);
    StoreEntry entry = StoreEntry.NONE.withCompression(in.flag());
    Stamp queued = Stamp.at(in.number());
    WriteContent content = decodeContent(lane, request, in);
    WriteHistory history = decodeHistory(in);
    DeadLetter.Reason reason = in.constant(DeadLetter.Reason.class);
    Death death =
        reason == null ? null : new Death(reason, in.number(), in.response(), in.number());
    if (in.laterFlag()) {
      queued = new Stamp(queued.millis(), in.number(), in.number());
      history = history.startedAt(new Stamp(history.started().millis(), in.number(), in.number()));
    }
    if (in.laterFlag()) {
      Stamp since = new Stamp(in.number(), in.number(), in.number());
      history = history.waiting(new Wait(since, in.number(), in.number()));
    }
    return new Write(id, content, queued, history, death, entry);
  }

  private static Request decodeRequest(String origin, RecordReader in, Body.Source body)
      throws DamagedWriteException {
    try {
      Request request = Request.of(in.text(), origin + in.text());
      if (!request.origin().equals(origin)) {
        throw in.malformed();
      }
      return request.withHeaders(in.headers()).withBody(Body.of(in.number(), body));
    } catch (IllegalArgumentException e) {
      throw in.malformed();
    }
  }

  private static WriteContent decodeContent(LaneId lane, Request request, RecordReader in)
      throws DamagedWriteException {
    String clientSettings = in.text();
    String tempId = in.text();
    boolean atMostOnce = in.flag();
    Map<String, String> metadata = new LinkedHashMap<>();
    for (int i = in.count(); i > 0; i--) {
      metadata.put(in.text(), in.text());
    }
    Set<String> tags = new LinkedHashSet<>();
    for (int i = in.count(); i > 0; i--) {
      tags.add(in.text());
    }
    return new WriteContent(
        lane,
        request,
        in.body(),
        clientSettings,
        Collections.unmodifiableMap(metadata),
        Collections.unmodifiableSet(tags),
        tempId,
        atMostOnce);
  }

  private static WriteHistory decodeHistory(RecordReader in) throws DamagedWriteException {
    Stamp started = Stamp.at(in.number());
    int failures = in.integer();
    int attempts = in.integer();
    int timeouts = in.integer();
    boolean maybeSent = in.flag();
    boolean sending = in.flag();
    var lastTry = new WriteHistory.LastTry(in.number(), in.text(), in.response(), Wait.NONE);
    LaneStatus.State parkedFor = in.constant(LaneStatus.State.class);
    var counts = new WriteHistory.Counts(failures, attempts, timeouts, in.integer());
    Rebase rebase = in.flag() ? new Rebase(in.integer(), in.text(), in.body(), in.flag()) : null;
    return new WriteHistory(started, counts, lastTry, maybeSent, sending, parkedFor, rebase);
  }
}
