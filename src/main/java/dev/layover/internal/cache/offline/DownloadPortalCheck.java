package dev.layover.internal.cache.offline;

import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.connectivity.Prober;
import dev.layover.internal.outage.GatewayJudge;
import dev.layover.internal.outage.OriginEvidence;
import dev.layover.internal.outage.OutageJudge;
import dev.layover.internal.outage.OutageJudge.Sender;
import dev.layover.internal.outage.PortalSigns;
import org.jspecify.annotations.Nullable;

/** Brings one download's answer to the {@link OutageJudge}, with at most one probe. */
final class DownloadPortalCheck {
  private final String origin;
  private final Monitor monitor;
  private final Prober prober;
  private @Nullable Sender probed;

  DownloadPortalCheck(String origin, Monitor monitor, Prober prober) {
    this.origin = origin;
    this.monitor = monitor;
    this.prober = prober;
  }

  /** Returns who gave an answer, going by its headers. It may block for a probe. */
  Sender ofHead(DownloadClient.Answer answer) {
    return judge(answer, PortalSigns.claimsPage(answer.head().headers()));
  }

  /** Like {@link #ofHead}, once it is known whether the body is a web page. */
  Sender ofBody(DownloadClient.Answer answer, boolean page) {
    return judge(answer, page);
  }

  private Sender judge(DownloadClient.Answer answer, boolean page) {
    if (probed == null
        && OutageJudge.isSuspiciousRead(answer.request(), answer.head(), page, evidence())) {
      probed = OutageJudge.afterProbe(prober.probe(), evidence());
    }
    if (!OutageJudge.trusts(evidence())) {
      return Sender.PORTAL;
    }
    if (GatewayJudge.isLikeFailingProbe(answer.head(), monitor.probeEvidence(origin))) {
      return Sender.UNKNOWN;
    }
    return probed == null ? Sender.API : probed;
  }

  private OriginEvidence evidence() {
    return monitor.evidence(origin);
  }
}
