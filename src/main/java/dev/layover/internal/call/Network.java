package dev.layover.internal.call;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.client.Clients;
import dev.layover.internal.client.Nesting;
import dev.layover.internal.client.NoClientException;
import dev.layover.internal.client.Principal;
import dev.layover.internal.connectivity.Monitor;
import dev.layover.internal.http.HeaderValues;
import dev.layover.internal.outage.SilenceJudge.Patience;
import dev.layover.internal.user.Users;
import dev.layover.outbox.CredentialsProvider;
import dev.layover.spi.Attachment;
import dev.layover.spi.Reaction;
import dev.layover.spi.Recording;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The way out for every request but the probe. It has each watched and reported, and drops a
 * server's own {@code Layover-*} headers.
 */
public final class Network {
  private final Flakiness flakiness;
  private final Users users;
  private final Clients clients;
  private final Monitor monitor;
  private final Watchdog watchdog;
  private final TrafficReporter reporter;

  public Network(
      Flakiness flakiness,
      Users users,
      Clients clients,
      Monitor monitor,
      Watchdog watchdog,
      TrafficReporter reporter) {
    this.flakiness = flakiness;
    this.users = users;
    this.clients = clients;
    this.monitor = monitor;
    this.watchdog = watchdog;
    this.reporter = reporter;
  }

  /** Returns the step that sends a call on and takes no further interest in it. */
  public static Step pass(Request request) {
    return pass(request, head -> {});
  }

  /**
   * Like {@link #pass(Request)}, but shows the answer to {@code onAnswer}, which must not block.
   */
  public static Step pass(Request request, Consumer<ResponseHead> onAnswer) {
    return new Step.Forward(request, null, false, new Passing(onAnswer));
  }

  private record Passing(Consumer<ResponseHead> onAnswer) implements Step.Observer {
    @Override
    public Reaction onResponse(ResponseHead head) {
      onAnswer.accept(head);
      return new Reaction.Relay(cleaned(head).headers(), null);
    }

    @Override
    public Step onFailure(SendFailure failure) throws IOException {
      throw failure.original();
    }

    @Override
    public boolean mayRecover() {
      return false;
    }

    @Override
    public boolean isBypassed() {
      return true;
    }
  }

  /** Returns the step that has the adapter send a request on the caller's behalf. */
  public Step forward(
      Request request,
      @Nullable Recording copy,
      boolean once,
      CallScope call,
      Step.Observer observer) {
    Watchdog.Watch watch = watchdog.newWatch(request.origin());
    Step.Observer watched =
        new Step.Observer() {
          @Override
          public void onSending(Transmission transmission) {
            boolean unlimited = call.callerTimeout() == null && mayRecover();
            watch.begin(transmission, unlimited ? Patience.UNLIMITED : Patience.USUAL);
            // A client that throws an unchecked exception tells nobody.
            call.atEnd(watch::end);
            observer.onSending(transmission);
          }

          @Override
          public Reaction onResponse(ResponseHead head) {
            users.noticeSent(request.headers(), head.sentHeaders());
            reporter.answered(request, head, watch);
            Reaction reaction = observer.onResponse(cleaned(head));
            if (reaction instanceof Reaction.Divert divert) {
              return new Reaction.Divert(
                  divert.into(),
                  () -> {
                    watch.end();
                    return divert.next().step();
                  });
            }
            watch.end();
            watchRelayed(watch.transmission().relayedBody(), request, call);
            return reaction;
          }

          @Override
          public Step onFailure(SendFailure failure) throws IOException {
            watch.end();
            return observer.onFailure(reporter.failed(request, failure, watch, true, mayRecover()));
          }

          @Override
          public boolean mayRecover() {
            return observer.mayRecover();
          }
        };
    return flakiness.afflict(new Step.Forward(request, copy, once, watched));
  }

  private void watchRelayed(Transmission body, Request request, CallScope call) {
    if (!body.equals(Transmission.UNWATCHED)) {
      Watchdog.Watch watch = watchdog.newWatch(request.origin());
      watch.begin(body, Patience.USUAL);
      call.whenCallerLeaves(watch::end);
    }
  }

  /** Returns whether {@link #read} could go out now. */
  public boolean canRead(String client, String user, String origin) {
    return !monitor.isForcedOffline()
        && clients.canSend(client, origin, Transport.Purpose.READ)
        && users.mayActFor(user, origin);
  }

  /**
   * Makes a read of Layover's own for {@code user}, with any provider's credentials, and blocks for
   * its headers. Ask {@link Users#mayActFor} again before storing the answer.
   */
  public Transport.Reply read(String client, String user, Request request, Duration deadline)
      throws IOException {
    return read(client, "", user, request, deadline);
  }

  /** Like the other {@code read}, through the client and with the tags of an earlier call. */
  public Transport.Reply read(
      String client, String clientSettings, String user, Request request, Duration deadline)
      throws IOException {
    if (!canRead(client, user, request.origin())) {
      throw new IOException("Cannot send " + request + " for its user now");
    }
    CredentialsProvider provider = users.providerFor(user, request.origin());
    Headers credentials = Headers.of();
    if (provider != null) {
      credentials = ask(provider, user);
      if (credentials.size() == 0) {
        throw new IOException("There are no credentials for " + request);
      }
    }
    Request proven = request.withHeaders(request.headers().with(credentials));
    Transport.Reply reply =
        send(
            client,
            user,
            new Transport.Outgoing(
                proven, credentials, Transport.Purpose.READ, deadline, false, clientSettings),
            false,
            sending -> {});
    reporter.inquireInto(request, reply.head().status());
    return reply;
  }

  /** Asks a provider, which may itself make calls. */
  public static Headers ask(CredentialsProvider provider, String user) throws IOException {
    try (Attachment.Scope nested = Nesting.enter()) {
      return requireNonNull(provider.credentials(user), "credentials");
    } catch (RuntimeException e) {
      throw new IOException("The credentials provider threw", e);
    }
  }

  /**
   * Sends a request of Layover's own, and blocks for its headers.
   *
   * @param again whether an earlier try got no answer, so that the server may simply be slow
   */
  public Transport.Reply send(
      String client,
      String user,
      Transport.Outgoing outgoing,
      boolean again,
      Consumer<Transmission> onSending)
      throws SendFailure, NoClientException {
    Request request = outgoing.request();
    Patience patience =
        again || !monitor.isReachable(request.origin()) ? Patience.TRIAL : Patience.USUAL;
    Watchdog.Watch watch = watchdog.newWatch(request.origin());
    Principal as = new Principal(client, () -> users.mayActFor(user, request.origin()));
    boolean watchesBody = false;
    try {
      Transport.Reply reply =
          flakiness.afflict(
              clients, as, outgoing, onSending.andThen(sent -> watch.begin(sent, patience)));
      reporter.answered(request, reply.head(), watch);
      // A read's body may be a download or a stream, which goes at its reader's pace.
      watchesBody = outgoing.purpose() == Transport.Purpose.REPLAY;
      return new Transport.Reply(
          cleaned(reply.head()), watchesBody ? watchedToItsEnd(reply.body(), watch) : reply.body());
    } catch (SendFailure failure) {
      throw reporter.failed(request, failure, watch, false, false);
    } finally {
      if (!watchesBody) {
        watch.end();
      }
    }
  }

  private static InputStream watchedToItsEnd(InputStream body, Watchdog.Watch watch) {
    return new FilterInputStream(body) {
      @Override
      public void close() throws IOException {
        watch.end();
        super.close();
      }
    };
  }

  /** Notes an answer that says the origin cannot be reached. */
  public void outage(String origin, String why, Headers answer) {
    reporter.outage(origin, why, answer);
  }

  public static ResponseHead cleaned(ResponseHead head) {
    Headers headers = head.headers().without(HeaderValues::isLayovers);
    return headers.size() == head.headers().size()
        ? head
        : new ResponseHead(head.status(), headers, head.redirectedTo(), head.sentHeaders());
  }
}
