package dev.layover.jdk.internal.live;

import static java.util.Objects.requireNonNull;

import dev.layover.jdk.internal.send.Messages;
import dev.layover.jdk.internal.send.Send;
import dev.layover.spi.ResponseHead;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.ResponseInfo;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The requests of one forward: the first, and those of any redirects that Layover follows. */
final class Hops {
  private final Send send;
  private final HttpClient.Redirect policy;
  private final @Nullable BodyPublisher body;
  // Each hop begins only after the one before it has ended.
  private volatile HttpRequest request;
  private volatile HttpRequest shown;
  private final AtomicInteger count = new AtomicInteger(1);
  private volatile @Nullable HttpResponse<?> previous;
  private volatile @Nullable ResponseInfo redirect;

  /**
   * @param shown the request as the caller made it
   * @param body of {@code request}, before it was watched
   * @param policy says which redirects are followed here
   */
  Hops(
      Send send,
      HttpRequest request,
      HttpRequest shown,
      @Nullable BodyPublisher body,
      HttpClient.Redirect policy) {
    this.send = send;
    this.request = request;
    this.shown = shown;
    this.body = body;
    this.policy = policy;
  }

  HttpRequest request() {
    return request;
  }

  /** Returns where the request has been redirected to here, if it has. */
  @Nullable String redirectedTo() {
    return count.get() == 1 ? null : request.uri().toASCIIString();
  }

  /** Returns whether this answer leads on, and if so notes what it says of the write. */
  boolean leadsOn(ResponseInfo info, Supplier<ResponseHead> head) {
    boolean sendsWriteOn;
    try {
      HttpRequest next = policy == HttpClient.Redirect.NEVER ? null : after(request, info);
      if (next == null) {
        return false;
      }
      sendsWriteOn = !Messages.isRead(next.method());
    } catch (IOException thrownAgainByAdvance) {
      sendsWriteOn = false;
    }
    if (sendsWriteOn) {
      send.movedOn(request.uri(), info.statusCode());
    } else {
      send.answered(request.uri(), head.get());
    }
    redirect = info;
    return true;
  }

  private @Nullable HttpRequest after(HttpRequest from, ResponseInfo info) throws IOException {
    return Redirects.after(from, info, policy, count.get());
  }

  /** Moves on to the next request, and returns whether {@code response} has led to one. */
  boolean advance(HttpResponse<?> response) throws IOException {
    ResponseInfo info = redirect;
    if (info == null) {
      return false;
    }
    redirect = null;
    HttpRequest next = requireNonNull(after(request, info));
    if (!Messages.isRead(next.method())) {
      HttpRequest.Builder builder = HttpRequest.newBuilder(next, (name, value) -> true);
      Messages.setMethod(builder, next.method(), send.watch(body));
      next = builder.build();
    }
    previous = shown(response, info, null);
    shown = Objects.requireNonNullElse(after(shown, info), next);
    request = next;
    count.incrementAndGet();
    return true;
  }

  /** Returns the client's response to the current request as the caller is to see it. */
  <T> HttpResponse<T> shown(HttpResponse<?> response, ResponseInfo head, @Nullable T value) {
    boolean followedByClient = Messages.redirectedTo(response) != null;
    return new SyntheticResponse<>(
        followedByClient ? response.request() : shown, head, value, response, previous);
  }

  /** Returns whether the client's response to the current request can be shown as it is. */
  boolean isAsMade() {
    return count.get() == 1
        && request.bodyPublisher().equals(shown.bodyPublisher())
        && request.equals(shown);
  }
}
