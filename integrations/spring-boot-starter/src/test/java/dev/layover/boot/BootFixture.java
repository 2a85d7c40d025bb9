package dev.layover.boot;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.spring.LayoverInterceptor;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.http.ResponseEntity;
import org.springframework.web.client.RestClient;

/** Starts real Boot applications against a {@link Server}. */
abstract class BootFixture {
  final Server api = new Server();
  @TempDir Path directory;
  ConfigurableApplicationContext context;

  @BeforeEach
  void startApi() throws IOException {
    api.start();
  }

  @AfterEach
  void stopAll() {
    stop();
    api.close();
  }

  SpringApplicationBuilder application(Class<?> source) {
    stop();
    return new SpringApplicationBuilder(source)
        .web(WebApplicationType.NONE)
        .registerShutdownHook(false)
        .properties(
            "spring.main.banner-mode=off",
            "logging.level.root=warn",
            "spring.autoconfigure.exclude=" + excluded(),
            "api=" + api.url(""),
            "layover.directory=" + directory,
            "layover.only=${api}/**",
            "layover.retry-delay=20ms");
  }

  /** Most tests have no database. Boot ignores the name that the other line of it uses. */
  String excluded() {
    return "org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration,"
        + "org.springframework.boot.autoconfigure.jdbc.DataSourceAutoConfiguration";
  }

  /** Starts the application, having stopped any that ran. */
  void start(Class<?> source, String... properties) {
    context = application(source).properties(properties).run();
  }

  void stop() {
    if (context != null) {
      context.close();
      context = null;
    }
  }

  Layover layover() {
    return context.getBean(Layover.class);
  }

  RestClient client(String bean) {
    return context.getBean(bean, RestClient.class);
  }

  static ResponseEntity<Void> post(RestClient client, String path, String body) {
    return client.post().uri(path).body(body).retrieve().toBodilessEntity();
  }

  static String id(ResponseEntity<?> queued) {
    assertThat(queued.getStatusCode().value()).isEqualTo(202);
    return LayoverInterceptor.queuedId(queued).orElseThrow();
  }

  static void until(Callable<Boolean> condition) {
    Awaitility.await()
        .atMost(Duration.ofSeconds(30))
        .pollInterval(Duration.ofMillis(10))
        .until(condition);
  }

  void untilDrained() {
    until(() -> layover().outbox().size() == 0);
  }
}
