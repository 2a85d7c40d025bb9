package dev.layover.boot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.connectivity.Probe;
import dev.layover.http.Request;
import dev.layover.jdk.LayoverHttpClient;
import java.net.http.HttpClient;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringBootVersion;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.ApplicationContext;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.annotation.Bean;
import org.springframework.context.event.EventListener;
import org.springframework.http.ResponseEntity;
import org.springframework.http.client.ClientHttpRequestInterceptor;
import org.springframework.http.client.reactive.JdkClientHttpConnector;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.client.ResourceAccessException;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.RestTemplate;
import org.springframework.web.client.support.RestClientAdapter;
import org.springframework.web.reactive.function.client.WebClient;
import org.springframework.web.service.annotation.PostExchange;
import org.springframework.web.service.invoker.HttpServiceProxyFactory;

/** Each kind of client that a Boot application makes. */
@SuppressWarnings("removal")
class ClientsTest extends BootFixture {
  interface Orders {
    @PostExchange("/orders")
    ResponseEntity<Void> place(@RequestBody String order);
  }

  record Later(RestClient.Builder builder) {}

  record Derived(RestClient client) {}

  static ClientHttpRequestInterceptor as(String who) {
    return (request, body, next) -> {
      request.getHeaders().set("Authorization", who);
      return next.execute(request, body);
    };
  }

  @EnableAutoConfiguration
  static class App {
    final List<LayoverEvent> events = new CopyOnWriteArrayList<>();

    @Value("${api}")
    String api;

    @EventListener
    void on(LayoverEvent event) {
      events.add(event);
    }

    @Bean
    RestClient billing(RestClient.Builder builder, @Value("${secret:old}") String secret) {
      return builder.baseUrl(api).requestInterceptor(as("billing-" + secret)).build();
    }

    @Bean
    RestClient plain(RestClient.Builder builder) {
      return builder.baseUrl(api).build();
    }

    /** Layover's settings may need a client, as a provider of credentials does. */
    @Bean
    LayoverCustomizer needsAClient(RestClient plain) {
      return builder ->
          builder.probe(
              () ->
                  plain
                      .get()
                      .uri("/health")
                      .header("Layover-Bypass", "true")
                      .exchange((sent, answer) -> Probe.Result.ONLINE));
    }

    @Bean
    Derived derived(RestClient plain) {
      return new Derived(plain.mutate().requestInterceptor(as("derived")).build());
    }

    @Bean
    Later later(RestClient.Builder builder) {
      return new Later(builder.baseUrl(api).requestInterceptor(as("later")));
    }

    @Bean
    Orders orders(RestClient.Builder builder) {
      RestClient client = builder.baseUrl(api).requestInterceptor(as("orders")).build();
      return HttpServiceProxyFactory.builderFor(RestClientAdapter.create(client))
          .build()
          .createClient(Orders.class);
    }

    /** The builder's class is in another package in each line of Boot. */
    @Bean
    RestTemplate template(ApplicationContext beans) throws ReflectiveOperationException {
      Object builder = beans.getBean("restTemplateBuilder");
      var template = (RestTemplate) builder.getClass().getMethod("build").invoke(builder);
      template.setInterceptors(List.of(as("template")));
      return template;
    }

    @Bean
    WebClient web(Layover layover) {
      HttpClient client = LayoverHttpClient.wrap(layover, "web", HttpClient.newHttpClient());
      return WebClient.builder()
          .clientConnector(new JdkClientHttpConnector(client))
          .baseUrl(api)
          .build();
    }
  }

  @Test
  void afterARestartEachWriteGoesOutThroughItsOwnClientWithNoNewCall() throws Exception {
    assertThat(SpringBootVersion.getVersion()).isEqualTo(System.getProperty("expected.boot"));
    start(App.class, "layover.routes[0].match=GET /menu", "layover.routes[0].ttl=1h");
    assertThat(post(client("plain"), "/0", "a").getStatusCode().value()).isEqualTo(200);
    String menu = client("plain").get().uri("/menu").retrieve().body(String.class);
    api.stop();

    id(post(client("billing"), "/1", "b"));
    id(post(client("plain"), "/2", "c"));
    id(post(context.getBean(Derived.class).client(), "/3", "d"));
    id(post(context.getBean(Later.class).builder().build(), "/4", "e"));
    id(context.getBean(Orders.class).place("f"));
    id(context.getBean(RestTemplate.class).postForEntity(api.url("/6"), "g", Void.class));
    id(
        context
            .getBean(WebClient.class)
            .post()
            .uri("/7")
            .bodyValue("h")
            .retrieve()
            .toBodilessEntity()
            .block());
    layover().outbox().enqueue(Request.of("DELETE", api.url("/8")));
    assertThat(client("plain").get().uri("/menu").retrieve().body(String.class)).isEqualTo(menu);
    assertThatThrownBy(() -> post(client("plain"), api.url("/x").replace("http:", "https:"), ""))
        .as("a call that layover.only leaves out")
        .isInstanceOf(ResourceAccessException.class);

    stop();
    api.start();
    start(App.class, "secret=new");
    untilDrained();
    assertThat(api.writes)
        .containsExactlyInAnyOrder(
            "/0 null a",
            "/1 billing-new b",
            "/2 null c",
            "/3 derived d",
            "/4 later e",
            "/orders orders f",
            "/6 template g",
            "/7 null h",
            "/8 null ");
    List<LayoverEvent> events = context.getBean(App.class).events;
    until(() -> events.stream().filter(LayoverEvent.Delivered.class::isInstance).count() == 8);
  }

  @EnableAutoConfiguration
  static class Starting {
    @Bean
    RestClient client(RestClient.Builder builder, @Value("${api}") String api) {
      return builder.baseUrl(api).build();
    }

    /** Makes a write while the application starts, and tries to have it replayed. */
    @Bean
    Long waitingAtStart(RestClient client, Layover layover) throws Exception {
      layover.connectivity().forceOffline(true);
      id(post(client, "/early", "a"));
      layover.connectivity().forceOffline(false);
      return layover.outbox().flush().get().waiting();
    }

    @Bean
    DisposableBean farewell(RestClient client, Layover layover) {
      return () -> {
        layover.connectivity().forceOffline(true);
        id(post(client, "/late", "b"));
      };
    }
  }

  @Test
  void replayWaitsForTheStartAndShutdownWaitsForReplay() throws Exception {
    Semaphore answer = new Semaphore(0);
    api.onWrite = answer::acquireUninterruptibly;
    start(Starting.class, "layover.routes[0].match=/**", "layover.routes[0].at-most-once=true");
    assertThat(context.getBean("waitingAtStart")).isEqualTo(1L);
    until(() -> api.writes.size() == 1);

    SmartLifecycle replay = context.getBean(ReplayLifecycle.class);
    CompletableFuture<Void> stopped = CompletableFuture.runAsync(this::stop);
    until(() -> !replay.isRunning());
    assertThat(stopped).isNotDone();
    answer.release(10);
    stopped.get();

    try (Layover reopened = Layover.builder(directory).build()) {
      assertThat(reopened.deadLetters().list(9)).isEmpty();
      assertThat(reopened.outbox().list(9))
          .extracting(write -> write.request().path())
          .containsExactly("/late");
    }
  }
}
