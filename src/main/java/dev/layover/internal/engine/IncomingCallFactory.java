package dev.layover.internal.engine;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.call.CallOptions;
import dev.layover.internal.call.CallScope;
import dev.layover.internal.call.CapturedContext;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.client.Nesting;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.route.Routes;
import dev.layover.internal.route.Rules;
import dev.layover.internal.user.Users;
import dev.layover.outbox.ReplayTracer;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds a call's options, route, user and context. */
final class IncomingCallFactory {
  private static final Logger LOG = LoggerFactory.getLogger(IncomingCallFactory.class);

  private final Routes routes;
  private final Users users;
  private final @Nullable ReplayTracer tracer;
  private final AtomicBoolean warnedOfUserHeader = new AtomicBoolean();

  IncomingCallFactory(Routes routes, Users users, @Nullable ReplayTracer tracer) {
    this.routes = routes;
    this.users = users;
    this.tracer = tracer;
  }

  /** Runs on the caller's own thread, which alone knows its user and its context. */
  IncomingCall create(String client, Request raw, String clientSettings, CallScope scope)
      throws IOException {
    Headers headers = raw.headers().without(HeaderValues::isLayovers);
    Request request = raw;
    CallOptions options = CallOptions.NONE;
    if (headers.size() != raw.headers().size()) {
      request = raw.withHeaders(headers);
      options = parseOptions(raw.headers());
    }
    if (tracer != null) {
      options = CapturedContext.addTo(options, tracer, request);
    }
    Rules rules = routes.rulesFor(request);
    String user = options.user();
    try {
      user = user != null ? user : users.current();
    } catch (RuntimeException e) {
      if (!options.bypass() && !routes.bypasses(request, rules)) {
        throw new IOException("currentUser threw", e);
      }
      user = "";
    }
    return new IncomingCall(
        request,
        false,
        rules,
        options,
        user,
        client,
        clientSettings,
        Nesting.isInsideCall(),
        scope);
  }

  private CallOptions parseOptions(Headers headers) throws IOException {
    if (!users.areNamedByHeader()
        && headers.has("Layover-User")
        && warnedOfUserHeader.compareAndSet(false, true)) {
      LOG.warn("Layover-User is ignored, because trustUserHeader() was not called");
    }
    return CallOptions.parse(headers, users.areNamedByHeader());
  }
}
