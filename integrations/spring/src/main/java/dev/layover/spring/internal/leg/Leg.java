package dev.layover.spring.internal.leg;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.util.Optional;
import java.util.OptionalInt;
import org.springframework.http.HttpMethod;
import org.springframework.http.client.AbstractClientHttpRequestFactoryWrapper;
import org.springframework.http.client.ClientHttpRequest;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.http.client.ClientHttpResponse;

/**
 * One request in the hands of the client below Spring. This class serves a client that Layover does
 * not know, and each subclass one that it does.
 */
public class Leg {
  private static final String STOCK = "org.springframework.http.client.";

  final ClientHttpRequest request;
  private final boolean buffered;

  /** How far a request is known to have got. */
  public enum Reach {
    NOT_SENT,
    /** If its body was never asked for, it was not sent. */
    SHOWN_BY_BODY,
    UNKNOWN,
    SENT
  }

  Leg(ClientHttpRequest request, boolean buffered) {
    this.request = request;
    this.buffered = buffered;
  }

  /** Makes a request, which is not sent yet. With {@code once}, the client must not repeat it. */
  public static Leg open(
      ClientHttpRequestFactory factory, URI uri, HttpMethod method, Handling handling, boolean once)
      throws IOException {
    ClientHttpRequest request = factory.createRequest(uri, method);
    boolean buffered = false;
    // This wrapper would tell the client that any body can be sent again.
    while (request.getClass().getName().equals(STOCK + "BufferingClientHttpRequestWrapper")) {
      request = Fields.find(request, ClientHttpRequest.class).orElseThrow();
      buffered = true;
    }
    // By name, so that no class is loaded for a client that is absent.
    return switch (request.getClass().getName()) {
      case STOCK + "JdkClientHttpRequest" -> JdkLeg.of(factory, request, buffered, handling);
      case STOCK + "HttpComponentsClientHttpRequest" -> ApacheLeg.of(request, buffered, handling);
      case STOCK + "JettyClientHttpRequest" -> JettyLeg.of(factory, request, buffered, handling);
      case STOCK + "ReactorClientHttpRequest" -> ReactorLeg.of(request, buffered, handling, once);
      case STOCK + "SimpleClientHttpRequest" -> UrlConnectionLeg.of(request, buffered, handling);
      default -> new Leg(request, buffered);
    };
  }

  /**
   * Closes the idle connections of a client that cannot tell when a server has closed one. The
   * others watch theirs.
   */
  public static void dropIdleConnections(ClientHttpRequestFactory factory) {
    if (factory instanceof AbstractClientHttpRequestFactoryWrapper wrapper) {
      dropIdleConnections(wrapper.getDelegate());
    } else if (factory
        .getClass()
        .getName()
        .equals(STOCK + "HttpComponentsClientHttpRequestFactory")) {
      ApacheLeg.dropIdle(factory);
    }
  }

  static <T> T held(Object holder, Class<T> type) {
    return Fields.find(holder, type)
        .orElseThrow(
            () ->
                new IllegalStateException(
                    "Layover does not know this version of Spring, whose "
                        + holder.getClass().getSimpleName()
                        + " has no "
                        + type.getName()));
  }

  public final ClientHttpRequest request() {
    return request;
  }

  /** Returns whether the factory would have let the answer be read more than once. */
  public final boolean isBuffered() {
    return buffered;
  }

  /** Makes an empty body the same on the wire as none, and returns whether that is possible. */
  public boolean prepareForEmptyBody() {
    return false;
  }

  /**
   * Sends the request and blocks until the response's headers arrive.
   *
   * @param endable whether an interrupt or {@link #cancel} must end the wait
   */
  public ClientHttpResponse execute(boolean endable) throws IOException {
    return request.execute();
  }

  /** Returns whether the client gives an answer of this status without its body. */
  public boolean dropsBodyOf(int status) {
    return false;
  }

  /** Returns the body so that an interrupt or {@link #cancel} ends a read. */
  public InputStream endable(InputStream body) {
    return body;
  }

  /** Drops the connection, if an interrupt would not. From any thread; it never blocks. */
  public void cancel() {}

  /** Drops the connection from within the body, which Spring would end as if it were whole. */
  public void breakOff() {
    cancel();
  }

  /** Returns whether {@link #cancel} frees the response, whose own closing could then block. */
  public boolean closesAtCancel() {
    return false;
  }

  /** Returns how far the request got, once it has failed. */
  public Reach reach() {
    return Reach.UNKNOWN;
  }

  /** Returns whether the client may follow a redirect without {@link #redirect} showing it. */
  public boolean mayHideRedirect() {
    return true;
  }

  /**
   * Returns the status of the redirect that the client was following when it failed, if it tells.
   */
  public OptionalInt redirectStatus() {
    return OptionalInt.empty();
  }

  /** Returns whether a redirect with this status means that the request was not applied. */
  static boolean sendsOn(int status) {
    return status == 307 || status == 308;
  }

  /** Returns the host and port of the request's proxy, if that is known. */
  public Optional<String> proxy() {
    return Optional.empty();
  }

  /** Returns where the client was led by redirects, if it was. */
  public Optional<Redirect> redirect() {
    return Optional.empty();
  }

  /**
   * Where a request ended up.
   *
   * @param url the last that it went to
   * @param asSent whether it is known to have kept its method, body and origin
   */
  public record Redirect(String url, boolean asSent) {}
}
