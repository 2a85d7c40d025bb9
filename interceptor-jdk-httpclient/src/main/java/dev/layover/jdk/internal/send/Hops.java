package dev.layover.jdk.internal.send;

import static java.util.Objects.requireNonNull;

import dev.layover.jdk.internal.client.Pools;
import dev.layover.jdk.internal.client.Pools.Manner;
import dev.layover.spi.ResponseHead;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.ResponseInfo;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/** The requests of one forward: the first, and those of any redirects that Layover follows. */
public final class Hops {
  private final Send send;
  private final HttpClient.Redirect policy;
  private final @Nullable BodyPublisher body;
  private final List<HttpResponse<?>> earlier = new CopyOnWriteArrayList<>();
  // Each hop begins only after the one before it has ended.
  private volatile HttpRequest request;
  private volatile @Nullable ResponseInfo redirect;

  /**
   * @param body of {@code request}, before it was watched
   * @param policy says which redirects are followed here
   */
  public Hops(
      Send send, HttpRequest request, @Nullable BodyPublisher body, HttpClient.Redirect policy) {
    this.send = send;
    this.request = request;
    this.body = body;
    this.policy = policy;
  }

  /** Returns which redirects to follow here for a call's request: those of a write, if possible. */
  public static HttpClient.Redirect policyFor(Pools pools, String method) {
    return !Messages.isRead(method) && pools.canHoldRedirects()
        ? pools.wrapped().followRedirects()
        : HttpClient.Redirect.NEVER;
  }

  /** Returns the client that leaves those redirects alone, and follows all others. */
  public static Manner mannerFor(HttpClient.Redirect policy) {
    return policy == HttpClient.Redirect.NEVER ? Manner.AS_SET_UP : Manner.NO_REDIRECTS;
  }

  public HttpRequest request() {
    return request;
  }

  /** Returns where the request has been redirected to here, if it has. */
  public @Nullable String redirectedTo() {
    return earlier.isEmpty() ? null : request.uri().toASCIIString();
  }

  /** Returns whether this answer leads on, and if so notes what it says of the write. */
  public boolean leadsOn(ResponseInfo info, ResponseHead head) {
    boolean sendsWriteOn;
    try {
      HttpRequest next = policy == HttpClient.Redirect.NEVER ? null : after(info);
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
      send.answered(request.uri(), head);
    }
    redirect = info;
    return true;
  }

  private @Nullable HttpRequest after(ResponseInfo info) throws IOException {
    return Redirects.after(request, info, policy, earlier.size() + 1);
  }

  /** Moves on to the next request, and returns whether {@code response} has led to one. */
  public boolean advance(HttpResponse<?> response) throws IOException {
    ResponseInfo info = redirect;
    if (info == null) {
      return false;
    }
    redirect = null;
    HttpRequest next = requireNonNull(after(info));
    if (!Messages.isRead(next.method())) {
      HttpRequest.Builder builder = HttpRequest.newBuilder(next, (name, value) -> true);
      Messages.setMethod(builder, next.method(), send.watch(body));
      next = builder.build();
    }
    earlier.add(response);
    request = next;
    return true;
  }

  /** Returns the response of each hop, given that of the current one. */
  public List<HttpResponse<?>> endingIn(HttpResponse<?> last) {
    List<HttpResponse<?>> all = new ArrayList<>(earlier);
    all.add(last);
    return all;
  }

  /**
   * Returns whether the only request is the caller's own. Its {@code equals} overlooks the body.
   */
  public boolean isAsMade(HttpRequest made) {
    return earlier.isEmpty()
        && request.bodyPublisher().equals(made.bodyPublisher())
        && request.equals(made);
  }
}
