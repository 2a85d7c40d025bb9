package dev.layover.internal.outbox.accept;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.call.Network;
import dev.layover.internal.call.Spool;
import dev.layover.internal.call.Spools;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.connectivity.RetryDelays;
import dev.layover.internal.outage.AnswerSketch;
import dev.layover.internal.outage.GatewayJudge;
import dev.layover.internal.outage.OriginEvidence;
import dev.layover.internal.outage.OutageJudge;
import dev.layover.internal.outage.OutageJudge.Sender;
import dev.layover.internal.outage.OutageJudge.Timeout;
import dev.layover.internal.outage.ProbeEvidence;
import dev.layover.internal.outage.ProbeFinding;
import dev.layover.internal.outage.Statuses;
import dev.layover.internal.outbox.enqueue.NewWrite;
import dev.layover.internal.outbox.model.Wait;
import dev.layover.internal.outbox.model.WriteHistory;
import dev.layover.internal.outbox.replay.ReplayTable;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.spi.Transmission;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A write's first try, made on its caller's behalf: the caller gets the answer or a 202. */
final class LiveSender {
  private final Network network;
  private final Monitor monitor;
  private final Prober prober;
  private final RetryDelays delays;
  private final Spools spools;
  private final LiveSettler settler;
  private final QueueingResponder queueing;

  private interface AfterProbe {
    Step step(Optional<ProbeFinding> finding) throws IOException;
  }

  LiveSender(
      Network network,
      Monitor monitor,
      Prober prober,
      RetryDelays delays,
      Spools spools,
      LiveSettler settler,
      QueueingResponder queueing) {
    this.network = network;
    this.monitor = monitor;
    this.prober = prober;
    this.delays = delays;
    this.spools = spools;
    this.settler = settler;
    this.queueing = queueing;
  }

  Step send(NewWrite write) {
    settler.beforeSending(write);
    return network.forward(
        write.request(), write.bodyCopy(), write.atMostOnce(), write.scope(), new FirstTry(write));
  }

  private final class FirstTry implements Step.Observer {
    private final NewWrite write;
    private final ProbeEvidence probeBefore;
    private final Runnable overtake;
    private volatile Transmission transmission = Transmission.UNWATCHED;
    private volatile @Nullable ResponseHead diverted;

    FirstTry(NewWrite write) {
      this.write = write;
      this.overtake = settler.overtaking(write);
      this.probeBefore = monitor.probeEvidence(write.origin());
    }

    @Override
    public void onSending(Transmission sending) {
      transmission = sending;
    }

    @Override
    public Reaction onResponse(ResponseHead head) {
      int status = head.status();
      boolean mayQueue = queueing.canQueue(write, mayHaveApplied(head));
      if (Statuses.isFromNetwork(status) && mayQueue) {
        return new Reaction.Divert(
            null, () -> keep(head, OutageJudge.describe(status, transmission)));
      }
      // The answer to the client's own resend may only say that the first trip got there.
      boolean inDoubt =
          transmission.wasResent() && ReplayTable.mayBeOwnDoing(write.request(), status);
      if (mayQueue && (inDoubt || write.rules().queueOn.contains(status))) {
        Duration wait = delays.after(1, head.headers());
        QueueReason reason = inDoubt ? QueueReason.OFFLINE : QueueReason.STATUS;
        WriteHistory history =
            tried(write, "HTTP " + status, mayHaveApplied(head))
                .waiting(Wait.fromQueueing(wait, delays.askedBy(head.headers())));
        return new Reaction.Divert(null, () -> queueing.queue(write, reason, history, wait));
      }
      if ((mayQueue && isSuspect(head))
          || (status / 100 == 2 && LiveSettler.leavesNotes(write, head))) {
        diverted = head;
        Spool body = spools.create(Long.MAX_VALUE, write.scope());
        return new Reaction.Divert(
            body, () -> examine(head, Response.of(status, head.headers(), body.body())));
      }
      if (Statuses.isUnavailable(status)) {
        prober.probeUnlessRunning();
      }
      return settler.relay(write, head, overtake);
    }

    private boolean mayHaveApplied(ResponseHead head) {
      return ReplayTable.mayHaveApplied(head) || transmission.wasResent();
    }

    private boolean isSuspect(ResponseHead head) {
      return OutageJudge.mustExamine(write.request(), head, origin())
          || mayBeMaintenancePage(head)
          || mayBeGateways(head);
    }

    private boolean mayBeMaintenancePage(ResponseHead head) {
      return GatewayJudge.mayBeMaintenancePage(write.request(), head)
          && !write.rules().onStatus.containsKey(200);
    }

    private boolean mayBeGateways(ResponseHead head) {
      return GatewayJudge.isWorthAProbe(head.status(), origin(), probeBefore)
          || GatewayJudge.isWorthAProbe(write.request(), head, probeBefore);
    }

    private Step examine(ResponseHead head, Response answer) throws IOException {
      if (!queueing.canQueue(write, mayHaveApplied(head))) {
        return settler.serve(write, head, answer, overtake);
      }
      Request request = write.request();
      AnswerSketch sketch = AnswerSketch.of(request, head.status(), head.headers(), answer.body());
      if (sketch.page() && mayBeMaintenancePage(head)) {
        prober.probeSoon();
        return keep(head, "HTTP 200 with a web page");
      }
      Step.Next unlessFromGateway =
          () ->
              GatewayJudge.ofAnswer(sketch, probeBefore, probe()) == Sender.API
                  ? settler.serve(write, head, answer, overtake)
                  : keep(head, "HTTP " + head.status() + ", while the probe fails too");
      if (OutageJudge.ofLiveAnswer(request, head, answer.body(), origin()) != Sender.API) {
        return afterProbe(
            prober.probeInBackground(),
            finding ->
                OutageJudge.afterProbe(finding, origin()) == Sender.PORTAL
                        && queueing.canQueue(write, true)
                    ? queueOffline(
                        write, tried(write, "The answer may be a captive portal's", true))
                    : unlessFromGateway.step());
      }
      return mayBeGateways(head)
          ? new Step.Await(prober.probeAfter(head.status()), unlessFromGateway)
          : settler.serve(write, head, answer, overtake);
    }

    private Step keep(ResponseHead head, String why) throws IOException {
      Duration asked = delays.askedBy(head.headers());
      WriteHistory history =
          tried(write, why, mayHaveApplied(head)).waiting(Wait.fromQueueing(asked, asked));
      return queueing.queue(write, QueueReason.OFFLINE, history, asked);
    }

    @Override
    public Step onFailure(SendFailure failure) throws IOException {
      if (!failure.isNetworkFailure()
          || (write.atMostOnce() && failure.mayHaveArrived())
          || isAnswered()) {
        throw settler.fail(write, failure);
      }
      if (failure.kind() != SendFailure.Kind.TIMED_OUT
          || ReplayTable.isRepeatable(write.request(), write.rules())) {
        return queueOffline(write, tried(write, failure));
      }
      return afterProbe(
          prober.probeUnderWay(),
          finding -> {
            Timeout timeout = OutageJudge.ofTimeout(finding, probe());
            if (timeout == Timeout.SLOW_SERVER) {
              throw settler.fail(write, failure);
            }
            WriteHistory history = tried(write, failure);
            return queueOffline(
                write, timeout == Timeout.UNKNOWN ? history.plusTimeout() : history);
          });
    }

    /** Returns whether what failed came after the API's answer, so that the write is made. */
    private boolean isAnswered() {
      ResponseHead head = diverted;
      if (head == null) {
        return transmission.answer().filter(ReplayTable::isFinal).isPresent();
      }
      // The same key fetches again a real id that broke off, and a page may be a gateway's.
      return ReplayTable.isFinal(head)
          && !write.content().hasTempId()
          && !mayBeMaintenancePage(head);
    }

    private OriginEvidence origin() {
      return monitor.evidence(write.origin());
    }

    private ProbeEvidence probe() {
      return monitor.probeEvidence(write.origin());
    }
  }

  private static Step afterProbe(CompletableFuture<Optional<ProbeFinding>> probe, AfterProbe next) {
    return new Step.Await(probe, () -> next.step(probe.join()));
  }

  private Step queueOffline(NewWrite write, WriteHistory history) throws IOException {
    return queueing.queue(write, QueueReason.OFFLINE, history, Duration.ZERO);
  }

  private WriteHistory tried(NewWrite write, SendFailure failure) {
    return tried(write, requireNonNull(failure.getMessage()), failure.mayHaveArrived());
  }

  private WriteHistory tried(NewWrite write, String error, boolean mayHaveApplied) {
    return WriteHistory.NONE
        .triedAt(monitor.successMark(write.origin()))
        .failedWith(error)
        .inDoubtIf(mayHaveApplied);
  }
}
