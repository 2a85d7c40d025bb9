package dev.layover.jdk.internal.own;

import dev.layover.http.Request;
import dev.layover.jdk.internal.client.Pools.Manner;
import dev.layover.jdk.internal.send.ClientSettings;
import dev.layover.jdk.internal.send.Details;
import dev.layover.jdk.internal.send.Futures;
import dev.layover.jdk.internal.send.Hops;
import dev.layover.jdk.internal.send.Messages;
import dev.layover.jdk.internal.send.Send;
import dev.layover.jdk.internal.send.StoredBody;
import dev.layover.jdk.internal.send.SyntheticResponse;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.SendFailure.Kind;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.ResponseInfo;
import java.net.http.HttpTimeoutException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A replay, a background read or a probe on its way through the application's client. */
final class OwnCall implements Transport.Sending {
  // Keeps the sum of a deadline and the time from overflowing, here and in the client.
  private static final Duration LONGEST = Duration.ofDays(365);
  // The request's own timeout knows whether it had connected, so it gets to fire first.
  private static final long GRACE_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  private final Send send;
  private final Transport.Outgoing outgoing;
  private volatile @Nullable ReplyStream reply;
  private volatile boolean cancelled;
  private volatile boolean arrivedAsSent;

  OwnCall(Send send, Transport.Outgoing outgoing) {
    this.send = send;
    this.outgoing = outgoing;
    send.onAbort(this::closeReply);
  }

  @Override
  public Transmission transmission() {
    return send;
  }

  @Override
  public void onlyIf(BooleanSupplier stillWanted) {
    send.onlyIf(stillWanted);
  }

  @Override
  public Transport.Reply execute() throws SendFailure {
    Request wanted = outgoing.request();
    Duration limit = outgoing.deadline().compareTo(LONGEST) > 0 ? LONGEST : outgoing.deadline();
    long deadline = System.nanoTime() + limit.toNanos();
    StoredBody body = wanted.body().length() == 0 ? null : new StoredBody(wanted.body());
    try {
      HttpRequest request = build(limit, send.watch(body));
      boolean bare = outgoing.credentials().size() > 0;
      HttpClient client = send.take(bare ? Manner.BARE : Manner.AS_SET_UP);
      boolean follows = outgoing.purpose() == Transport.Purpose.READ && !bare;
      Hops hops =
          new Hops(send, request, body, follows ? send.redirectsLeft() : HttpClient.Redirect.NEVER);
      HttpResponse<ReplyStream> last = send.blocking(() -> sendAll(client, hops, deadline));
      if (last.statusCode() == 407 && last.body() == null) {
        throw Send.refusedTunnel();
      }
      ResponseInfo info = SyntheticResponse.Head.of(last);
      HttpResponse<?> whole = SyntheticResponse.shown(request, hops.endingIn(last), info, null);
      arrivedAsSent = arrivedAsSent(whole);
      String redirectedTo =
          outgoing.purpose() == Transport.Purpose.REPLAY && arrivedAsSent
              ? null
              : Messages.redirectedTo(whole);
      ResponseHead head =
          headOf(info, redirectedTo, client, request)
              .withDetails(Details.of(last.version(), () -> whole));
      send.answered(last.uri(), head);
      return new Transport.Reply(head, last.body());
    } catch (IOException e) {
      Kind kind = send.kindOf(e);
      // With no caller to tell, a write had better wait for the proxy's password than die of it.
      kind = kind == Kind.LOCAL && send.mayBeStoppedByProxy(e) ? Kind.PROXY : kind;
      throw ended(new SendFailure(cancelled ? Kind.CANCELLED : kind, e));
    } catch (InterruptedException e) {
      if (!cancelled) {
        Thread.currentThread().interrupt();
      }
      throw ended(new SendFailure(Kind.CANCELLED, new InterruptedIOException("Request cancelled")));
    } catch (RuntimeException e) {
      throw ended(e);
    } finally {
      if (body != null) {
        body.close();
      }
    }
  }

  private <E extends Exception> E ended(E failure) {
    closeReply();
    send.end(failure, false);
    return failure;
  }

  @Override
  public boolean arrivedAsSent() {
    return arrivedAsSent;
  }

  /** A 307 or 308 within the origin takes the same write there, as Layover itself would. */
  private boolean arrivedAsSent(HttpResponse<?> response) {
    HttpResponse<?> prior = response.previousResponse().orElse(null);
    if (prior == null) {
      return true;
    }
    int status = prior.statusCode();
    String origin = Request.of("GET", response.uri().toASCIIString()).origin();
    return (status / 100 != 3 || status == 307 || status == 308)
        && origin.equals(outgoing.request().origin())
        && arrivedAsSent(prior);
  }

  private HttpRequest build(Duration limit, @Nullable BodyPublisher body) throws IOException {
    Request wanted = outgoing.request();
    HttpRequest.Builder builder = HttpRequest.newBuilder(Messages.uriOf(wanted)).timeout(limit);
    ClientSettings.apply(outgoing.clientSettings(), builder);
    send.version().ifPresent(builder::version);
    Messages.addHeaders(builder, Messages.unframed(wanted.headers()).with(outgoing.credentials()));
    Messages.setMethod(builder, wanted.method(), body);
    return builder.build();
  }

  private ResponseHead headOf(
      ResponseInfo info, @Nullable String redirectedTo, HttpClient client, HttpRequest request) {
    return new ResponseHead(
        info.statusCode(),
        Messages.toLayover(info.headers()),
        redirectedTo,
        () -> Messages.sentHeaders(client, request, outgoing.request().headers()));
  }

  private HttpResponse<ReplyStream> sendAll(HttpClient client, Hops hops, long deadline)
      throws IOException, InterruptedException {
    HttpResponse.BodyHandler<ReplyStream> handler =
        info ->
            hops.leadsOn(info, headOf(info, hops.redirectedTo(), client, hops.request()))
                ? hops.skip(info)
                : newReply(deadline);
    HttpResponse<ReplyStream> response;
    do {
      response = send(client, hops.request(), handler, deadline);
    } while (hops.advance(response));
    return response;
  }

  private HttpResponse<ReplyStream> send(
      HttpClient client,
      HttpRequest request,
      HttpResponse.BodyHandler<ReplyStream> handler,
      long deadline)
      throws IOException, InterruptedException {
    send.lookUp(client, request.uri(), deadline - System.nanoTime());
    if (cancelled) {
      throw new InterruptedException();
    }
    send.handOver();
    if (client.followRedirects() == HttpClient.Redirect.NEVER && client.authenticator().isEmpty()) {
      return client.send(request, handler);
    }
    // A request's timeout starts again with each redirect and challenge.
    CompletableFuture<HttpResponse<ReplyStream>> sent = client.sendAsync(request, handler);
    try {
      return sent.get(deadline - System.nanoTime() + GRACE_NANOS, TimeUnit.NANOSECONDS);
    } catch (ExecutionException e) {
      Throwable cause = Futures.unwrap(e);
      throw cause instanceof IOException io ? io : new IOException(cause);
    } catch (TimeoutException e) {
      throw new HttpTimeoutException("request timed out");
    } finally {
      sent.cancel(true);
    }
  }

  private ReplyStream newReply(long deadline) {
    ReplyStream stream = new ReplyStream(deadline, send);
    reply = stream;
    if (cancelled || send.isAborted()) {
      stream.close();
    }
    return stream;
  }

  @Override
  public void cancel() {
    cancelled = true;
    send.interrupt();
    closeReply();
  }

  private void closeReply() {
    ReplyStream stream = reply;
    if (stream != null) {
      stream.close();
    }
  }
}
