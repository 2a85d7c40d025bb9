package dev.layover.internal.cache.read;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.internal.cache.copies.CachedCopy;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.outage.AnswerSketch;
import dev.layover.internal.outage.GatewayJudge;
import dev.layover.internal.outage.OutageJudge.Sender;
import dev.layover.internal.outage.ProbeEvidence;
import dev.layover.internal.outage.ProbeFinding;
import dev.layover.spi.BodySink;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.Step;
import dev.layover.spi.Transport;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Holds back a read's answer while a probe shows whether the API gave it. */
final class AnswerInquiry {
  private static final int MAX_HELD_BYTES = 1 << 20;

  private final Request request;
  private final Monitor monitor;
  private final Prober prober;
  private final ProbeEvidence before;

  interface Finding {
    /** Goes on, with the answer unless it was too large to hold. */
    Step step(boolean fromApi, Transport.@Nullable Reply held) throws IOException;
  }

  AnswerInquiry(CacheRead read, Monitor monitor, Prober prober) {
    this.request = read.request().http();
    this.monitor = monitor;
    this.prober = prober;
    this.before = monitor.probeEvidence(request.origin());
  }

  boolean isCalledFor(ResponseHead head, CachedCopy copy) {
    return GatewayJudge.isSuspectRead(
        request, head, copy.entry().isPage(), monitor.evidence(request.origin()), before);
  }

  Reaction hold(ResponseHead head, Finding next) {
    HeldBody held = new HeldBody();
    return new Reaction.Divert(held, () -> inquire(head, held, next));
  }

  private Step inquire(ResponseHead head, HeldBody held, Finding next) throws IOException {
    Body body = held.soFar();
    var reply = held.wantsMore() ? new Transport.Reply(head, body.open()) : null;
    AnswerSketch answer = AnswerSketch.of(request, head.status(), head.headers(), body);
    if (GatewayJudge.isMaintenancePage(request, head, answer.page())) {
      prober.probeSoon();
      return next.step(false, reply);
    }
    if (head.status() == 200 && !answer.page()) {
      return next.step(true, reply);
    }
    return new Step.Await(
        prober.probeAfter(head.status()),
        () -> {
          ProbeEvidence after = monitor.probeEvidence(request.origin());
          return next.step(GatewayJudge.ofAnswer(answer, before, after) == Sender.API, reply);
        });
  }

  CompletableFuture<Optional<ProbeFinding>> probeForPortal() {
    return prober.probeInBackground();
  }

  /** Wants more for as long as it has had room for everything. */
  private static final class HeldBody implements BodySink {
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();

    @Override
    public void write(ByteBuffer more) {
      if (wantsMore()) {
        byte[] copy = new byte[more.remaining()];
        more.duplicate().get(copy);
        bytes.write(copy, 0, copy.length);
      }
    }

    @Override
    public boolean wantsMore() {
      return bytes.size() <= MAX_HELD_BYTES;
    }

    @Override
    public void complete() {}

    @Override
    public void abort() {}

    Body soFar() {
      return Body.of(bytes.toByteArray());
    }
  }
}
