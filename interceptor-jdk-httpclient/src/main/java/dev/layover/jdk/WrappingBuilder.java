package dev.layover.jdk;

import static java.util.Objects.requireNonNull;

import dev.layover.Layover;
import dev.layover.jdk.internal.client.NewerJava;
import dev.layover.jdk.internal.client.Pools;
import java.net.Authenticator;
import java.net.CookieHandler;
import java.net.InetAddress;
import java.net.ProxySelector;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.concurrent.Executor;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;

/** The JDK's own builder, whose clients come wrapped. */
final class WrappingBuilder implements HttpClient.Builder {
  private final Layover layover;
  private final String name;
  private final HttpClient.Builder bare = HttpClient.newBuilder();
  // A client does not tell these, so they are kept for its copies.
  private @Nullable Integer priority;
  private @Nullable InetAddress localAddress;

  WrappingBuilder(Layover layover, String name) {
    this.layover = requireNonNull(layover, "layover");
    this.name = requireNonNull(name, "name");
  }

  @Override
  public HttpClient.Builder cookieHandler(CookieHandler handler) {
    bare.cookieHandler(handler);
    return this;
  }

  @Override
  public HttpClient.Builder connectTimeout(Duration timeout) {
    bare.connectTimeout(timeout);
    return this;
  }

  @Override
  public HttpClient.Builder sslContext(SSLContext context) {
    bare.sslContext(context);
    return this;
  }

  @Override
  public HttpClient.Builder sslParameters(SSLParameters parameters) {
    bare.sslParameters(parameters);
    return this;
  }

  @Override
  public HttpClient.Builder executor(Executor executor) {
    bare.executor(executor);
    return this;
  }

  @Override
  public HttpClient.Builder followRedirects(HttpClient.Redirect policy) {
    bare.followRedirects(policy);
    return this;
  }

  @Override
  public HttpClient.Builder version(HttpClient.Version version) {
    bare.version(version);
    return this;
  }

  @Override
  public HttpClient.Builder proxy(ProxySelector selector) {
    bare.proxy(selector);
    return this;
  }

  @Override
  public HttpClient.Builder authenticator(Authenticator authenticator) {
    bare.authenticator(authenticator);
    return this;
  }

  @Override
  public HttpClient.Builder priority(int priority) {
    bare.priority(priority);
    this.priority = priority;
    return this;
  }

  /** Overrides the method that Java 19 added. */
  public HttpClient.Builder localAddress(@Nullable InetAddress address) {
    NewerJava.localAddress(bare, address);
    localAddress = address;
    return this;
  }

  @Override
  public HttpClient build() {
    HttpClient client = bare.build();
    Integer weight = priority;
    InetAddress address = localAddress;
    return new LayoverHttpClient(
        layover,
        name,
        client,
        () -> {
          HttpClient.Builder copy = Pools.settingsOf(client);
          if (address != null) {
            NewerJava.localAddress(copy, address);
          }
          return weight == null ? copy : copy.priority(weight);
        });
  }
}
