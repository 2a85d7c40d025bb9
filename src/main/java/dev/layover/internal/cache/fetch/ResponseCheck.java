package dev.layover.internal.cache.fetch;

import dev.layover.http.Request;
import dev.layover.internal.cache.copies.CachedCopy;
import dev.layover.internal.cache.entry.EntryHead;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.outage.CopyEvidence;
import dev.layover.internal.outage.GatewayJudge;
import dev.layover.internal.outage.OriginEvidence;
import dev.layover.internal.outage.OutageJudge;
import dev.layover.internal.outage.OutageJudge.Sender;
import dev.layover.internal.outage.PortalSigns;
import dev.layover.spi.ResponseHead;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Says whether one fetch's answer is the API's answer to its user, and not a portal's or another
 * user's. It gathers the evidence, and the {@link OutageJudge} rules on it.
 */
final class ResponseCheck {
  private final Request request;
  private final @Nullable CachedCopy copy;
  private final boolean portalRuledOut;
  private final BooleanSupplier isStillForUser;
  private final Monitor monitor;
  private final PortalQuarantine quarantine;

  ResponseCheck(
      Request request,
      @Nullable CachedCopy copy,
      boolean portalRuledOut,
      BooleanSupplier isStillForUser,
      Monitor monitor,
      PortalQuarantine quarantine) {
    this.request = request;
    this.copy = copy;
    this.portalRuledOut = portalRuledOut;
    this.isStillForUser = isStillForUser;
    this.monitor = monitor;
    this.quarantine = quarantine;
  }

  boolean isTrusted(ResponseHead response) {
    return OutageJudge.trustsRead(response, originEvidence())
        && !GatewayJudge.isLikeFailingProbe(response, monitor.probeEvidence(request.origin()));
  }

  /** Returns whether a probe must be asked before the answer is preferred to the copy. */
  boolean needsProbe(ResponseHead response) {
    return copy != null
        && !portalRuledOut
        && OutageJudge.mustProbeRead(request, response, evidenceOf(copy), originEvidence());
  }

  /** Returns whether the answer may be a portal's, given whether it is taken for a web page. */
  boolean isSuspicious(ResponseHead response, boolean page) {
    return !portalRuledOut
        && OutageJudge.isSuspiciousRead(request, response, page, originEvidence());
  }

  /**
   * Tells {@code verdict} whether a complete answer is genuine: at once, or after a probe.
   *
   * @param beforeWaiting runs first if it has to wait
   */
  void verify(
      ResponseHead response, boolean page, Runnable beforeWaiting, Consumer<Boolean> verdict) {
    if (!isSuspicious(response, page)) {
      verdict.accept(true);
      return;
    }
    boolean unlikeCopy =
        copy != null && OutageJudge.isUnlikeCopy(request, response, page, evidenceOf(copy));
    Consumer<Sender> judge =
        sender -> verdict.accept(OutageJudge.mayReplaceCopy(sender, unlikeCopy));
    if (originEvidence().canProbe()) {
      beforeWaiting.run();
      quarantine.hold(judge);
    } else {
      judge.accept(Sender.UNKNOWN);
    }
  }

  /** Is asked last, since a portal may have been found or the user changed meanwhile. */
  boolean mayStore() {
    return OutageJudge.trusts(originEvidence()) && isStillForUser.getAsBoolean();
  }

  private OriginEvidence originEvidence() {
    return monitor.evidence(request.origin());
  }

  private static CopyEvidence evidenceOf(CachedCopy copy) {
    EntryHead head = copy.head();
    return new CopyEvidence(
        copy.entry().isPage(),
        PortalSigns.claimsPage(head.headers()),
        head.redirected() || head.status() / 100 == 3);
  }
}
