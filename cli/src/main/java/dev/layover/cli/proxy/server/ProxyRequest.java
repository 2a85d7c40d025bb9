package dev.layover.cli.proxy.server;

import okhttp3.Headers;

/**
 * What a caller sent to the proxy.
 *
 * @param target the path and query, as sent
 * @param peer the caller's IP address
 * @param secure whether it came over TLS
 */
public record ProxyRequest(
    String method,
    String target,
    Headers headers,
    StreamedUpload upload,
    String peer,
    boolean secure) {

  public String path() {
    int query = target.indexOf('?');
    return query < 0 ? target : target.substring(0, query);
  }

  public ProxyRequest withHeaders(Headers others) {
    return new ProxyRequest(method, target, others, upload, peer, secure);
  }

  /** Returns an OPTIONS request for the same target, with no body and only these headers. */
  public ProxyRequest asOptions(Headers only) {
    return new ProxyRequest("OPTIONS", target, only, StreamedUpload.empty(), peer, secure);
  }
}
