package dev.layover.internal.call;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.client.Clients;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.connectivity.RetryDelays;
import dev.layover.internal.http.Methods;
import dev.layover.internal.outage.GatewayJudge;
import dev.layover.internal.outage.OutageJudge;
import dev.layover.internal.outage.OutageJudge.Sign;
import dev.layover.internal.outage.SilenceJudge;
import dev.layover.internal.outage.SilenceJudge.Action;
import dev.layover.internal.outage.Statuses;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.SendFailure.Kind;
import dev.layover.spi.Transmission;
import java.time.Duration;

/** Tells the {@link Monitor} what the end of each request says about its origin. */
public final class TrafficReporter {
  private final Monitor monitor;
  private final Prober prober;
  private final Clients clients;
  private final RetryDelays delays;

  public TrafficReporter(Monitor monitor, Prober prober, Clients clients, RetryDelays delays) {
    this.monitor = monitor;
    this.prober = prober;
    this.clients = clients;
    this.delays = delays;
  }

  void answered(Request request, ResponseHead head, Watchdog.Watch watch) {
    if (Statuses.isFromNetwork(head.status())) {
      String why = OutageJudge.describe(head.status(), watch.transmission());
      outage(request.origin(), why, head.headers());
      return;
    }
    if (monitor.answered(request, head, watch.nanosSinceBegan())) {
      prober.probeSoon();
    }
  }

  /** Blocks for a probe if a refusal may be a gateway's, so that it costs no stored copy. */
  void inquireInto(Request read, int status) {
    String origin = read.origin();
    if (status < 500
        && GatewayJudge.isWorthAProbe(
            status, monitor.evidence(origin), monitor.probeEvidence(origin))) {
      prober.probe();
    }
  }

  void outage(String origin, String why, Headers answer) {
    monitor.failed(origin, false, why, delays.askedBy(answer));
    prober.probeSoon();
  }

  /**
   * Reports a failure, and returns it as all the evidence shows it.
   *
   * @param hasCopy whether a read has a stored copy to fall back on
   */
  SendFailure failed(
      Request request,
      SendFailure failure,
      Watchdog.Watch watch,
      boolean hasCaller,
      boolean hasCopy) {
    Transmission transmission = watch.transmission();
    String origin = request.origin();
    transmission.answer().ifPresent(head -> answered(request, head, watch));
    Sign sign = signOf(request, failure, watch, hasCaller);
    String why =
        watch.endedBy() == Action.WAIT && failure.kind() != Kind.CANCELLED
            ? OutageJudge.describe(failure, transmission)
            : "The link went silent";
    if (sign == Sign.OUTAGE) {
      monitor.failed(origin, failure.mayHaveArrived(), why, Duration.ZERO);
    } else if (sign == Sign.SILENT_READ) {
      monitor.readWentSilent(request, hasCopy, why);
    }
    if (sign == Sign.OUTAGE || (sign == Sign.SILENT_READ && !monitor.isReachable(origin))) {
      clients.distrustConnections(origin);
    }
    if (sign != Sign.NONE) {
      prober.probeSoon();
    }
    if (watch.endedBy() == Action.TIME_OUT && failure.kind() == Kind.UNANSWERED) {
      return new SendFailure(Kind.TIMED_OUT, failure.original());
    }
    // A time-out that spans an outage is not a slow server's, even if the link is back by now.
    boolean spansOutage = failure.kind() == Kind.TIMED_OUT && watch.metDeadLink();
    return spansOutage || (!failure.mayHaveArrived() && transmission.wasResent())
        ? new SendFailure(Kind.UNANSWERED, failure.original())
        : failure;
  }

  private Sign signOf(
      Request request, SendFailure failure, Watchdog.Watch watch, boolean hasCaller) {
    if (watch.endedBy() != Action.WAIT) {
      // A request that an outage has left behind says nothing of the link as it is now.
      return monitor.probeEvidence(request.origin()).vouches() ? Sign.NONE : Sign.OUTAGE;
    }
    if (watch.transmission().answer().isPresent()) {
      return failure.isNetworkFailure() ? Sign.WORTH_A_PROBE : Sign.NONE;
    }
    boolean cancelled = failure.kind() == Kind.CANCELLED;
    if (failure.kind() == Kind.TIMED_OUT || (cancelled && hasCaller)) {
      SilenceJudge.Link link = monitor.link(request.origin());
      return SilenceJudge.ofGivingUp(
          Methods.isSafe(request.method()), cancelled, watch.quiet(), link);
    }
    return OutageJudge.ofFailure(request.method(), failure, hasCaller);
  }
}
