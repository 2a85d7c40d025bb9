package dev.layover.jdk.internal.send;

import static java.util.Objects.requireNonNull;

import dev.layover.spi.ResponseHead;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.ResponseInfo;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The requests of one forward: the first, and those of any redirects that Layover follows. */
public final class Hops {
  private static final Pattern SHORT = Pattern.compile("\\d{1,5}");

  private final Send send;
  private final HttpClient.Redirect policy;
  private final @Nullable BodyPublisher body;
  private final List<HttpResponse<?>> earlier = new CopyOnWriteArrayList<>();
  // Each hop begins only after the one before it has ended.
  private volatile HttpRequest request;
  private volatile @Nullable InputStream skipped;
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
    if (Messages.isRead(request.method())) {
      send.heard(request.uri());
    } else if (sendsWriteOn) {
      send.movedOn(request.uri(), info.statusCode());
    } else {
      send.answered(request.uri(), head);
    }
    redirect = info;
    return true;
  }

  /**
   * Returns what takes the body of an answer that is nobody's. A short one is read, which keeps its
   * connection. Any other is dropped once the client has returned, since that could fail it before.
   */
  public <T> HttpResponse.BodySubscriber<T> skip(ResponseInfo info) {
    if (info.headers().firstValue("Content-Length").filter(SHORT.asMatchPredicate()).isPresent()) {
      return HttpResponse.BodySubscribers.replacing(null);
    }
    return HttpResponse.BodySubscribers.mapping(
        HttpResponse.BodySubscribers.ofInputStream(),
        stream -> {
          skipped = stream;
          return null;
        });
  }

  private @Nullable HttpRequest after(ResponseInfo info) throws IOException {
    return Redirects.after(request, info, policy, earlier.size() + 1);
  }

  /** Moves on to the next request, and returns whether {@code response} has led to one. */
  public boolean advance(HttpResponse<?> response) throws IOException {
    InputStream unread = skipped;
    if (unread != null) {
      skipped = null;
      unread.close();
    }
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
