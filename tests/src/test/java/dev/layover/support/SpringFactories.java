package dev.layover.support;

import java.io.IOException;
import java.net.Proxy;
import java.net.http.HttpClient;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.config.TlsConfig;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.core5.util.TimeValue;
import org.apache.hc.core5.util.Timeout;
import org.eclipse.jetty.client.WWWAuthenticationProtocolHandler;
import org.eclipse.jetty.util.component.LifeCycle;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.http.client.HttpComponentsClientHttpRequestFactory;
import org.springframework.http.client.JdkClientHttpRequestFactory;
import org.springframework.http.client.JettyClientHttpRequestFactory;
import org.springframework.http.client.ReactorClientHttpRequestFactory;
import org.springframework.http.client.SimpleClientHttpRequestFactory;
import reactor.netty.resources.ConnectionProvider;

/**
 * Makes the request factory of each of Spring's wires, and ends what they started. None decodes a
 * body.
 */
final class SpringFactories implements AutoCloseable {
  private final List<AutoCloseable> started = new CopyOnWriteArrayList<>();
  private final List<Runnable> evictions = new CopyOnWriteArrayList<>();

  static ClientHttpRequestFactory jdk(HttpClient client, Duration timeout) {
    var factory = new JdkClientHttpRequestFactory(client);
    factory.enableCompression(false);
    factory.setReadTimeout(timeout);
    return factory;
  }

  ClientHttpRequestFactory other(Wire wire, Duration timeout) {
    return switch (wire) {
      case SPRING_APACHE -> apache(timeout);
      case SPRING_JETTY -> jetty(timeout);
      case SPRING_REACTOR -> reactor(timeout);
      case SPRING_SIMPLE -> simple(timeout);
      default -> throw new IllegalArgumentException(wire.toString());
    };
  }

  private ClientHttpRequestFactory apache(Duration timeout) {
    var pool =
        PoolingHttpClientConnectionManagerBuilder.create()
            .setMaxConnPerRoute(256)
            .setMaxConnTotal(256)
            .setDefaultConnectionConfig(
                ConnectionConfig.custom().setSocketTimeout(Timeout.of(timeout)).build())
            .setDefaultTlsConfig(
                TlsConfig.custom().setHandshakeTimeout(Timeout.of(timeout)).build())
            .build();
    evictions.add(() -> pool.closeIdle(TimeValue.ZERO_MILLISECONDS));
    // Its own second try after a 429 or 503 would be counted by the tests of Layover's.
    var client =
        HttpClients.custom()
            .setConnectionManager(pool)
            .disableAutomaticRetries()
            .disableContentCompression()
            .build();
    started.add(client);
    var factory = new HttpComponentsClientHttpRequestFactory(client);
    factory.setReadTimeout(timeout);
    return factory;
  }

  private ClientHttpRequestFactory jetty(Duration timeout) {
    var client = new org.eclipse.jetty.client.HttpClient();
    started.add(client::stop);
    client.addEventListener(
        new LifeCycle.Listener() {
          @Override
          public void lifeCycleStarted(LifeCycle event) {
            client.getContentDecoderFactories().clear();
            // It would throw for a 401 that names no scheme, as most of the tests' do.
            client.getProtocolHandlers().remove(WWWAuthenticationProtocolHandler.NAME);
          }
        });
    var factory = new JettyClientHttpRequestFactory(client);
    factory.setReadTimeout(timeout);
    return factory;
  }

  private ClientHttpRequestFactory reactor(Duration timeout) {
    ConnectionProvider pool = ConnectionProvider.create("rig", 256);
    started.add(pool::dispose);
    return new ReactorClientHttpRequestFactory(
        reactor.netty.http.client.HttpClient.create(pool)
            .followRedirect(true)
            .responseTimeout(timeout));
  }

  private static ClientHttpRequestFactory simple(Duration timeout) {
    var factory = new SimpleClientHttpRequestFactory();
    factory.setProxy(Proxy.NO_PROXY);
    factory.setReadTimeout(timeout);
    return factory;
  }

  void dropIdleConnections() {
    evictions.forEach(Runnable::run);
  }

  @Override
  public void close() throws IOException {
    try {
      for (AutoCloseable client : started) {
        client.close();
      }
    } catch (Exception e) {
      throw new IOException(e);
    }
  }
}
