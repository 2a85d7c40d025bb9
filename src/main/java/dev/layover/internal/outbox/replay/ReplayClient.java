package dev.layover.internal.outbox.replay;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.bounds.Ending;
import dev.layover.internal.call.Network;
import dev.layover.internal.client.NoClientException;
import dev.layover.internal.config.Settings;
import dev.layover.internal.http.Urls;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.outbox.conflict.ConditionalRequests;
import dev.layover.internal.outbox.conflict.ServerVersion;
import dev.layover.internal.outbox.credentials.ReplayCredentials;
import dev.layover.internal.outbox.model.Write;
import dev.layover.internal.route.Rules;
import dev.layover.internal.user.Users;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicReference;

/** Sends a request through a write's own client, as its user, and reads the answer into memory. */
final class ReplayClient {
  private static final int MAX_ANSWER_BYTES = 256 * 1024;
  private static final int MAX_REDIRECTS = 5;
  // A large upload gets time on top of the deadline, as if the link made this many bytes a second.
  private static final int SLOWEST_UPLOAD = 16 * 1024;

  private final Network network;
  private final Users users;
  private final Settings settings;

  /**
   * An answer that is fit to be stored.
   *
   * @param whole false if the body was cut at the limit or broke off
   * @param resent whether the client had sent the request before, unasked
   */
  record BufferedAnswer(ResponseHead head, Response response, boolean whole, boolean resent) {
    BufferedAnswer after(BufferedAnswer earlierHop) {
      return new BufferedAnswer(head, response, whole, resent || earlierHop.resent);
    }

    ServerVersion asServerVersion() throws IOException {
      return ServerVersion.of(head, response, whole);
    }

    boolean brokeOff() {
      return !whole && response.body().length() < MAX_ANSWER_BYTES;
    }
  }

  ReplayClient(Network network, Users users, Settings settings) {
    this.network = network;
    this.users = users;
    this.settings = settings;
  }

  /** Sends a write, following 307 and 308 within its origin. */
  BufferedAnswer send(Write write, Request request, ReplayCredentials credentials)
      throws SendFailure, NoClientException {
    Headers pinned = pinned(write, request, credentials);
    BufferedAnswer first =
        exchange(write, request, pinned, Transport.Purpose.REPLAY, MAX_ANSWER_BYTES);
    return followed(write, request, pinned, first);
  }

  /** Like {@link #send}, for a write whose own call has made the first trip. */
  BufferedAnswer carryOn(Write write, Request sent, ReplayCredentials credentials, Ending ending)
      throws SendFailure, NoClientException {
    Request proven = sent.withHeaders(sent.headers().with(credentials.headers()));
    return followed(write, proven, pinned(write, proven, credentials), answerIn(ending));
  }

  private BufferedAnswer followed(
      Write write, Request request, Headers pinned, BufferedAnswer first)
      throws SendFailure, NoClientException {
    BufferedAnswer answer = first;
    Request current = request;
    for (int hops = 0; hops < MAX_REDIRECTS; hops++) {
      ResponseHead head = answer.head();
      String location = head.headers().first("Location").orElse(null);
      if (location == null
          || head.redirectedTo() != null
          || (head.status() != 307 && head.status() != 308)) {
        break;
      }
      current = Urls.resolve(current, location).orElse(null);
      if (current == null || !current.origin().equals(request.origin())) {
        break;
      }
      answer =
          exchange(write, current, pinned, Transport.Purpose.REPLAY, MAX_ANSWER_BYTES)
              .after(answer);
    }
    return answer;
  }

  /** Reads what the server has of the resource that a write changes. */
  BufferedAnswer readServerVersion(
      Write write, Rules rules, Request sent, ReplayCredentials credentials)
      throws SendFailure, NoClientException {
    Request get = ConditionalRequests.asFreshRead(sent, rules, settings.idempotencyHeader);
    Headers pinned = pinned(write, sent, credentials);
    BufferedAnswer answer =
        exchange(write, get, pinned, Transport.Purpose.READ, JsonText.MAX_BYTES);
    checkUser(write, get);
    return answer;
  }

  /** Returns the credentials that the client must not replace with its own idea of the user. */
  private Headers pinned(Write write, Request outgoing, ReplayCredentials credentials) {
    boolean userIsPerCall =
        settings.currentUser == null
            && !write.user().isEmpty()
            && users.mainCredentialsIn(credentials.headers()).size() > 0;
    return credentials.provided() || userIsPerCall
        ? outgoing.headers().without(name -> !credentials.headers().has(name))
        : Headers.of();
  }

  // The client may add the credentials of whoever is current.
  private void checkUser(Write write, Request request) throws NoClientException {
    if (!users.mayActFor(write.user(), write.origin())) {
      throw new NoClientException(request);
    }
  }

  private BufferedAnswer exchange(
      Write write, Request request, Headers pinned, Transport.Purpose purpose, int maxBytes)
      throws SendFailure, NoClientException {
    Duration deadline = settings.sendTimeout.plusSeconds(request.body().length() / SLOWEST_UPLOAD);
    boolean once = write.atMostOnce() && purpose == Transport.Purpose.REPLAY;
    var outgoing =
        new Transport.Outgoing(
            request, pinned, purpose, deadline, once, write.content().clientSettings());
    checkUser(write, request);
    AtomicReference<Transmission> sent = new AtomicReference<>(Transmission.UNWATCHED);
    Transport.Reply reply;
    try {
      reply =
          network.send(
              write.lane().client(),
              write.user(),
              outgoing,
              write.history().maybeSent(),
              sent::set);
    } catch (SendFailure failure) {
      if (purpose != Transport.Purpose.REPLAY) {
        throw failure;
      }
      return answerBefore(failure, requireNonNull(sent.get()));
    }
    return read(reply, maxBytes, requireNonNull(sent.get()));
  }

  /** Reads the answer that a write's own call got, or throws why it got none. */
  private BufferedAnswer answerIn(Ending ending) throws SendFailure {
    if (ending instanceof Ending.Failed failed) {
      return answerBefore(failed.failure(), failed.transmission());
    }
    Ending.Answered answered = (Ending.Answered) ending;
    ResponseHead head = Network.cleaned(requireNonNull(answered.head()));
    try {
      Transport.Reply reply = new Transport.Reply(head, answered.response().body().open());
      return read(reply, MAX_ANSWER_BYTES, answered.transmission());
    } catch (IOException unreadable) {
      return buffered(head, new byte[0], false, answered.transmission());
    }
  }

  // What failed may have come after the answer, and the write must not go again for that.
  private BufferedAnswer answerBefore(SendFailure failure, Transmission failed) throws SendFailure {
    ResponseHead answer =
        failed
            .answer()
            .filter(head -> !ReplayTable.isFollowedByAnotherTrip(head))
            .orElseThrow(() -> failure);
    return buffered(Network.cleaned(answer), new byte[0], false, failed);
  }

  private BufferedAnswer read(Transport.Reply reply, int maxBytes, Transmission sent) {
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    boolean whole = readAndClose(reply, body, maxBytes);
    return buffered(reply.head(), body.toByteArray(), whole, sent);
  }

  private BufferedAnswer buffered(
      ResponseHead head, byte[] body, boolean whole, Transmission sent) {
    Headers headers =
        users
            .withoutCredentials(head.headers())
            .without(name -> name.regionMatches(true, 0, "Set-Cookie", 0, 10));
    Response response =
        Response.of(
            head.status(),
            whole ? headers : headers.plus("Layover-Truncated", "true"),
            Body.of(body));
    return new BufferedAnswer(head, response, whole, sent.wasResent());
  }

  private static boolean readAndClose(Transport.Reply reply, ByteArrayOutputStream into, int max) {
    byte[] buffer = new byte[2048];
    try (reply) {
      for (int count = reply.body().read(buffer); count >= 0; count = reply.body().read(buffer)) {
        int room = max - into.size();
        into.write(buffer, 0, Math.min(count, room));
        if (count > room) {
          return false;
        }
      }
      return true;
    } catch (IOException brokeOff) {
      return false;
    }
  }
}
