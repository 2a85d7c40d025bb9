package dev.layover.spring.internal.leg;

import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import org.apache.hc.client5.http.RouteInfo;
import org.apache.hc.client5.http.classic.HttpClient;
import org.apache.hc.client5.http.config.Configurable;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.cookie.BasicCookieStore;
import org.apache.hc.client5.http.io.HttpClientConnectionManager;
import org.apache.hc.client5.http.protocol.HttpClientContext;
import org.apache.hc.client5.http.protocol.RedirectLocations;
import org.apache.hc.core5.concurrent.Cancellable;
import org.apache.hc.core5.http.ClassicHttpRequest;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.http.HttpResponse;
import org.apache.hc.core5.http.protocol.HttpContext;
import org.apache.hc.core5.pool.ConnPoolControl;
import org.apache.hc.core5.util.TimeValue;
import org.apache.hc.core5.util.Timeout;
import org.jspecify.annotations.Nullable;
import org.springframework.http.client.ClientHttpRequest;
import org.springframework.http.client.ClientHttpRequestFactory;

/** A request through Apache's HttpClient 5, whose blocking sockets ignore an interrupt. */
final class ApacheLeg extends Leg {
  private final ClassicHttpRequest sent;
  private final @Nullable HttpClientContext context;

  private ApacheLeg(ClientHttpRequest request, boolean buffered) {
    super(request, buffered);
    sent = held(request, ClassicHttpRequest.class);
    context = held(request, HttpContext.class) instanceof HttpClientContext own ? own : null;
  }

  static Leg of(ClientHttpRequest made, boolean buffered, Handling handling) {
    ApacheLeg leg = new ApacheLeg(made, buffered);
    if (leg.context != null && !handling.equals(Handling.AS_THE_CLIENT_IS)) {
      configure(leg.context, held(made, HttpClient.class), handling);
    }
    return leg;
  }

  static void dropIdle(ClientHttpRequestFactory factory) {
    Fields.find(held(factory, HttpClient.class), HttpClientConnectionManager.class)
        .filter(ConnPoolControl.class::isInstance)
        .ifPresent(pool -> ((ConnPoolControl<?>) pool).closeIdle(TimeValue.ZERO_MILLISECONDS));
  }

  private static void configure(HttpClientContext context, HttpClient client, Handling handling) {
    RequestConfig usual = context.getRequestConfig();
    if (usual == null && client instanceof Configurable configurable) {
      usual = configurable.getConfig();
    }
    RequestConfig.Builder config =
        usual == null ? RequestConfig.custom() : RequestConfig.copy(usual);
    Duration timeout = handling.timeout();
    if (timeout != null) {
      config.setResponseTimeout(Timeout.DISABLED);
    }
    if (handling.staysPut()) {
      config.setRedirectsEnabled(false);
    }
    if (handling.anonymous()) {
      context.setCookieStore(new BasicCookieStore());
    }
    context.setRequestConfig(config.build());
  }

  @Override
  public boolean prepareForEmptyBody() {
    request.getHeaders().setContentLength(0);
    return true;
  }

  @Override
  public void cancel() {
    if (sent instanceof Cancellable cancellable) {
      cancellable.cancel();
    }
  }

  @Override
  public Reach reach() {
    if (context == null) {
      return Reach.SHOWN_BY_BODY;
    }
    // The client notes the endpoint just before it writes a request's first line.
    return context.getEndpointDetails() == null ? Reach.NOT_SENT : Reach.SHOWN_BY_BODY;
  }

  @Override
  public boolean mayHideRedirect() {
    return context == null;
  }

  @Override
  public OptionalInt redirectStatus() {
    HttpResponse last = context == null || redirect().isEmpty() ? null : context.getResponse();
    return last == null ? OptionalInt.empty() : OptionalInt.of(last.getCode());
  }

  @Override
  public Optional<String> proxy() {
    return Optional.ofNullable(context)
        .map(HttpClientContext::getHttpRoute)
        .map(RouteInfo::getProxyHost)
        .map(HttpHost::toHostString);
  }

  @Override
  public Optional<Redirect> redirect() {
    RedirectLocations locations = context == null ? null : context.getRedirectLocations();
    List<URI> all = locations == null ? List.of() : locations.getAll();
    return all.isEmpty()
        ? Optional.empty()
        : Optional.of(new Redirect(all.get(all.size() - 1).toString(), false));
  }
}
