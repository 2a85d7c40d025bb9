package dev.layover.cli.proxy.service;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.proxy.forward.Links;
import dev.layover.cli.proxy.forward.ProxyAddress;
import dev.layover.cli.proxy.server.ProxyRefusal;
import dev.layover.cli.proxy.server.ProxyRequest;
import dev.layover.cli.terminal.AsciiJson;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetters;
import dev.layover.outbox.Outbox;
import dev.layover.outbox.Outcome;
import dev.layover.outbox.QueuedWrite;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.Base64;
import java.util.Locale;
import java.util.NoSuchElementException;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/** Tells the holder of a receipt what became of the write. */
public final class WriteReports {
  private final Outbox outbox;
  private final DeadLetters deadLetters;
  private final Receipts receipts;
  private final Links links;

  public WriteReports(Outbox outbox, DeadLetters deadLetters, Receipts receipts, Links links) {
    this.outbox = outbox;
    this.deadLetters = deadLetters;
    this.receipts = receipts;
    this.links = links;
  }

  ObjectNode report(String receipt, ProxyRequest request) throws ProxyRefusal, IOException {
    Receipts.Claim claim =
        receipts.check(receipt, request.headers()).orElseThrow(WriteReports::unknown);
    ObjectNode report = AsciiJson.object().put("id", claim.id());
    QueuedWrite waiting = outbox.get(claim.id()).orElse(null);
    Outcome outcome = waiting == null ? outcomeOf(claim.id()) : null;
    if (outcome == null) {
      report.put("state", "waiting");
      return waiting == null ? report : addTries(report, waiting);
    }
    report.put("state", word(outcome.kind()));
    outcome.replacedBy().ifPresent(id -> report.put("replacedBy", id));
    deadLetters
        .get(claim.id())
        .ifPresent(letter -> addTries(report.put("reason", word(letter.reason())), letter));
    Response answer = outcome.response().orElse(null);
    if (answer != null) {
      report.put("status", answer.status());
      if (claim.sameCaller()) {
        addAnswer(report.putObject("response"), answer, ProxyAddress.of(request));
      }
    }
    return report;
  }

  /** Returns null if the write has just been put back to wait. */
  private @Nullable Outcome outcomeOf(String id) throws ProxyRefusal, IOException {
    try {
      return outbox.outcome(id).getNow(null);
    } catch (CompletionException e) {
      if (e.getCause() instanceof NoSuchElementException) {
        throw unknown();
      }
      throw new IOException(CommandFailure.describe(requireNonNull(e.getCause())), e);
    }
  }

  private static ObjectNode addTries(ObjectNode report, QueuedWrite write) {
    return report
        .put("attempts", write.attempts())
        .put("mayHaveBeenApplied", write.mayHaveBeenApplied());
  }

  // Only these headers, since the upstream may not let a page read the others.
  private void addAnswer(ObjectNode json, Response answer, ProxyAddress proxy) throws IOException {
    answer.headers().first("Content-Type").ifPresent(type -> json.put("contentType", type));
    answer
        .headers()
        .first("Location")
        .ifPresent(url -> json.put("location", links.forCaller(url, proxy)));
    json.put("truncated", answer.headers().has("Layover-Truncated"));
    byte[] body = answer.body().bytes();
    try {
      json.put("body", UTF_8.newDecoder().decode(ByteBuffer.wrap(body)).toString());
    } catch (CharacterCodingException notText) {
      json.put("bodyBase64", Base64.getEncoder().encodeToString(body));
    }
  }

  private static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  private static ProxyRefusal unknown() {
    return new ProxyRefusal(
        404,
        "unknown-write",
        "This is not the Layover-Receipt of a 202 from this proxy, or the outcome is no longer"
            + " kept. That does not mean that the write was lost");
  }
}
