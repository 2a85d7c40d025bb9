package dev.layover.internal.engine;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.cache.Reads;
import dev.layover.internal.call.CallScope;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.call.Network;
import dev.layover.internal.call.Spools;
import dev.layover.internal.config.Checks;
import dev.layover.internal.graphql.GraphQlRequest;
import dev.layover.internal.graphql.OperationType;
import dev.layover.internal.http.Methods;
import dev.layover.internal.outbox.Writes;
import dev.layover.internal.outbox.overlay.EditedValidators;
import dev.layover.internal.route.Routes;
import dev.layover.internal.route.SignInCalls;
import dev.layover.internal.route.SignedCalls;
import dev.layover.route.Route;
import dev.layover.spi.BackgroundSender;
import dev.layover.spi.Exchange;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.Step;
import dev.layover.store.StagedWrite;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import org.slf4j.LoggerFactory;

/** Where every call comes in, and is sorted: passed through, a read or a write. */
final class Gateway {
  private final Routes routes;
  private final IncomingCallFactory calls;
  private final Spools spools;
  private final SignedCalls signed;
  private final Reads reads;
  private final Writes writes;
  private final BooleanSupplier closed;
  private final AtomicBoolean warnedOfGraphQl = new AtomicBoolean();

  Gateway(
      Routes routes,
      IncomingCallFactory calls,
      Spools spools,
      SignedCalls signed,
      Reads reads,
      Writes writes,
      BooleanSupplier closed) {
    this.routes = routes;
    this.calls = calls;
    this.spools = spools;
    this.signed = signed;
    this.reads = reads;
    this.writes = writes;
    this.closed = closed;
  }

  Exchange begin(String client, Request request, boolean duplex, String clientSettings) {
    CallScope scope = new CallScope();
    Step.Next first;
    try {
      IncomingCall call = calls.create(client, request, clientSettings, scope);
      first = () -> sort(call, duplex);
    } catch (IOException e) {
      first =
          () -> {
            throw e;
          };
    }
    return new Call(first, scope);
  }

  private record Call(Step.Next first, CallScope scope) implements Exchange {
    @Override
    public Step start() throws IOException {
      return first.step();
    }

    @Override
    public void callerTimeout(Duration timeout) {
      scope.callerTimeout(timeout);
    }

    @Override
    public void sendInBackgroundWith(BackgroundSender sender) {
      scope.sendInBackgroundWith(sender);
    }

    @Override
    public Optional<ResponseHead> source() {
      return scope.source();
    }

    @Override
    public void close() {
      scope.end();
    }
  }

  private Step sort(IncomingCall given, boolean duplex) throws IOException {
    IncomingCall call = EditedValidators.withheldFrom(given);
    Request request = call.request();
    if (duplex || isStream(request.headers()) || isBypassed(call)) {
      return pass(call);
    }
    if (closed.getAsBoolean()) {
      // A write let through now could overtake those that wait on disk. A nested one is never
      // queued, and a send that is still finishing may need it, as to renew its token.
      if (Methods.isSafe(request.method()) || call.nested()) {
        return Network.pass(request);
      }
      throw new IOException("Layover is closed");
    }
    if (call.rules().graphQl && request.method().matches("GET|HEAD|POST|QUERY")) {
      return GraphQlRequest.needsBody(request)
          ? call.readBody(spools, this::sortGraphQl)
          : sortGraphQl(call);
    }
    return switch (request.method()) {
      case "GET", "HEAD" -> read(call, given.request().headers());
      case "POST", "QUERY" -> call.rules().asRead == null ? notRead(call) : testForRead(call);
      default -> notRead(call);
    };
  }

  private boolean isBypassed(IncomingCall call) {
    return call.options().bypass() || routes.bypasses(call.request(), call.rules());
  }

  private static boolean isStream(Headers headers) {
    return headers.has("Upgrade")
        || headers.first("Accept").orElse("").regionMatches(true, 0, "text/event-stream", 0, 17);
  }

  private Step sortGraphQl(IncomingCall call) throws IOException {
    return switch (writes.graphQlTypeOf(call)) {
      case QUERY -> read(call);
      case SUBSCRIPTION -> Network.pass(call.request());
      case MUTATION -> notRead(call);
      // A server runs no mutation for a GET, and its refusal is not stored.
      case UNKNOWN -> call.request().method().matches("GET|HEAD") ? read(call) : notRead(call);
    };
  }

  private Step testForRead(IncomingCall call) throws IOException {
    return call.readBody(spools, read -> isDeclaredRead(read) ? read(read) : notRead(read));
  }

  private boolean isDeclaredRead(IncomingCall call) throws IOException {
    if (call.rules().graphQl) {
      return writes.graphQlTypeOf(call) == OperationType.QUERY;
    }
    Route.RequestTest test = call.rules().asRead;
    try {
      return test != null
          && call.request().method().matches("POST|QUERY")
          && test.test(call.request())
          && !GraphQlRequest.of(call.request()).isMutation();
    } catch (RuntimeException e) {
      throw new IOException("The asRead test threw", e);
    }
  }

  private Step read(IncomingCall call) throws IOException {
    return read(call, call.request().headers());
  }

  private Step read(IncomingCall call, Headers asked) throws IOException {
    writes.notice(call);
    IncomingCall resolved = writes.withRealIds(call);
    return call.rules().showWaitingWrites && call.request().method().equals("GET")
        ? writes.shownIn(resolved, asked, reads::start)
        : reads.start(resolved);
  }

  private Step notRead(IncomingCall call) throws IOException {
    Request request = call.request();
    if (Methods.isSafe(request.method()) || request.method().equals("CONNECT") || call.nested()) {
      return pass(call);
    }
    if (cannotBeSignedAgain(call)) {
      return pass(call);
    }
    if (maySignIn(call)) {
      return call.readBody(
          spools, read -> SignInCalls.includes(read.request()) ? pass(read) : write(read));
    }
    return write(call);
  }

  // Here and below, a route's intercept() overrules.
  private boolean cannotBeSignedAgain(IncomingCall call) {
    return call.rules().bypass == null && signed.cannotBeReplayed(call.request());
  }

  private static boolean maySignIn(IncomingCall call) {
    return call.rules().bypass == null && SignInCalls.mayInclude(call.request());
  }

  private Step write(IncomingCall call) throws IOException {
    if (!call.rules().graphQl
        && call.request().path().endsWith("/graphql")
        && !warnedOfGraphQl.getAndSet(true)) {
      LoggerFactory.getLogger(Gateway.class)
          .warn(
              "{} is an ordinary write, whose errors go unseen. Give its route graphQl()",
              call.request());
    }
    writes.notice(call);
    return writes.write(call);
  }

  /** Sends a call on untouched. A write still makes stale what it changed. */
  private Step pass(IncomingCall call) {
    Request request = call.request();
    if (Methods.isSafe(request.method()) || closed.getAsBoolean()) {
      return Network.pass(request);
    }
    return Network.pass(
        request, head -> reads.written(call.user(), request, call.rules(), call.tags(), head));
  }

  String enqueue(String client, Request request) throws IOException {
    CallScope scope = new CallScope();
    try {
      return writes.enqueue(toQueue(client, request, "", scope));
    } finally {
      scope.end();
    }
  }

  StagedWrite stage(String client, Request request, String clientSettings) throws IOException {
    CallScope scope = new CallScope();
    try {
      return writes.stage(toQueue(client, request, clientSettings, scope));
    } catch (IOException | RuntimeException | Error e) {
      scope.end();
      throw e;
    }
  }

  private IncomingCall toQueue(
      String client, Request request, String clientSettings, CallScope scope) throws IOException {
    if (closed.getAsBoolean()) {
      throw new IOException("Layover is closed");
    }
    IncomingCall call =
        calls
            .create(
                client.isEmpty() ? client : Checks.name(client, "client"),
                request,
                clientSettings,
                scope)
            .withBody(spools.copy(request.body(), scope));
    if (Methods.isSafe(request.method()) || isDeclaredRead(call)) {
      throw new IllegalArgumentException(request + " is a read, and only writes can be queued");
    }
    if (isBypassed(call)
        || cannotBeSignedAgain(call)
        || (maySignIn(call) && SignInCalls.includes(call.request()))) {
      throw new IllegalArgumentException(request + " is bypassed, so it cannot be queued");
    }
    writes.notice(call);
    return EditedValidators.withheldFrom(call);
  }
}
