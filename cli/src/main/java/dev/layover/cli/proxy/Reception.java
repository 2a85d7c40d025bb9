package dev.layover.cli.proxy;

import dev.layover.cli.proxy.cors.Preflights;
import dev.layover.cli.proxy.cors.Sharing;
import dev.layover.cli.proxy.forward.Forwarder;
import dev.layover.cli.proxy.server.ProxyRefusal;
import dev.layover.cli.proxy.server.ProxyRequest;
import dev.layover.cli.proxy.server.ProxyResponse;
import dev.layover.cli.proxy.server.RequestHandler;
import dev.layover.cli.proxy.service.OwnEndpoints;
import dev.layover.cli.proxy.service.Receipts;

/** Admits each request, and gives it to the part of the proxy that answers it. */
final class Reception implements RequestHandler {
  private final Admission admission;
  private final Preflights preflights;
  private final OwnEndpoints endpoints;
  private final Forwarder forwarder;
  private final Receipts receipts;
  private final Sharing sharing;

  Reception(
      Admission admission,
      Preflights preflights,
      OwnEndpoints endpoints,
      Forwarder forwarder,
      Receipts receipts,
      Sharing sharing) {
    this.admission = admission;
    this.preflights = preflights;
    this.endpoints = endpoints;
    this.forwarder = forwarder;
    this.receipts = receipts;
    this.sharing = sharing;
  }

  @Override
  public ProxyResponse answer(ProxyRequest given) throws ProxyRefusal {
    if (OwnEndpoints.isHealthCheck(given)) {
      return sharing.shareOwn(given, endpoints.answer(given));
    }
    ProxyRequest addressed = admission.checkHost(given);
    if (Preflights.isOne(addressed)) {
      return preflight(addressed);
    }
    ProxyRequest request = admission.checkSecret(addressed);
    return OwnEndpoints.include(request)
        ? sharing.shareOwn(request, endpoints.answer(request))
        : sharing.share(request, receipts.addTo(forwarder.answer(request), request));
  }

  private ProxyResponse preflight(ProxyRequest request) throws ProxyRefusal {
    if (OwnEndpoints.include(request)) {
      return preflights.answerForProxy(request);
    }
    return admission.needsSecret() && Admission.announcesSecret(request)
        ? preflights.answerStranger(request)
        : preflights.answer(admission.checkSecret(request));
  }

  @Override
  public ProxyResponse refuse(ProxyRequest request, ProxyRefusal refusal) {
    if (Preflights.isOne(request)) {
      return refusal.toAnswer();
    }
    return OwnEndpoints.include(request)
        ? sharing.shareOwn(request, refusal.toAnswer())
        : sharing.share(request, refusal.toAnswer());
  }
}
