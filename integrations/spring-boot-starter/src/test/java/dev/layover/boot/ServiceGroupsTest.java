package dev.layover.boot;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.web.client.support.RestClientHttpServiceGroupConfigurer;
import org.springframework.web.service.registry.ImportHttpServices;

/** Boot 4's groups of {@code @HttpExchange} interfaces. */
class ServiceGroupsTest extends BootFixture {
  @EnableAutoConfiguration
  @ImportHttpServices(group = "shop", types = ClientsTest.Orders.class)
  static class App {
    @Bean
    RestClientHttpServiceGroupConfigurer signedIn() {
      return groups ->
          groups.forEachClient(
              (group, builder) -> builder.requestInterceptor(ClientsTest.as("shop")));
    }
  }

  @Test
  void aGroupsWriteIsReplayedThroughItsInterceptorsAfterARestart() throws Exception {
    String base = "spring.http.serviceclient.shop.base-url=${api}";
    api.stop();
    start(App.class, base);
    String id = id(context.getBean(ClientsTest.Orders.class).place("a"));
    assertThat(layover().outbox().get(id).orElseThrow().client()).isEqualTo("shop");
    stop();
    api.start();
    start(App.class, base);
    untilDrained();
    assertThat(api.writes).containsExactly("/orders shop a");
  }
}
