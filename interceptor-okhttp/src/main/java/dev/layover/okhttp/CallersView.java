package dev.layover.okhttp;

import okhttp3.Headers;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;

/**
 * Takes what Layover added out of the requests that a response shows, and out of those before it.
 * Layover's body ends with the call, and its idempotency key is for one write only.
 *
 * @param original as the caller made it
 * @param outgoing as Layover passed it on
 */
record CallersView(Request original, Request outgoing) {
  Response.Builder of(Response response) {
    Response.Builder builder = response.newBuilder();
    if (outgoing.equals(original)) {
      return builder;
    }
    Response prior = response.priorResponse();
    return builder
        .request(of(response.request()))
        .priorResponse(prior == null ? null : of(prior).build());
  }

  /** What OkHttp, an authenticator or an interceptor has changed since stays changed. */
  private Request of(Request shown) {
    if (shown.equals(outgoing)) {
      return original;
    }
    Headers.Builder headers = shown.headers().newBuilder();
    for (Request named : new Request[] {outgoing, original}) {
      for (String name : named.headers().names()) {
        boolean layoversDoing =
            !outgoing.headers(name).equals(original.headers(name))
                && outgoing.headers(name).equals(shown.headers(name));
        if (layoversDoing) {
          headers.removeAll(name);
          original.headers(name).forEach(value -> headers.addUnsafeNonAscii(name, value));
        }
      }
    }
    RequestBody body = shown.body();
    boolean layoversBody =
        body != null && body.equals(outgoing.body()) && shown.method().equals(original.method());
    return shown
        .newBuilder()
        .headers(headers.build())
        .method(shown.method(), layoversBody ? original.body() : body)
        .build();
  }
}
