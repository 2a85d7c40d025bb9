package dev.layover.boot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.springframework.security.oauth2.client.web.client.RequestAttributeClientRegistrationIdResolver.clientRegistrationId;

import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.http.MediaType;
import org.springframework.security.authentication.UsernamePasswordAuthenticationToken;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.security.oauth2.client.OAuth2AuthorizedClientManager;
import org.springframework.security.oauth2.client.web.client.OAuth2ClientHttpRequestInterceptor;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.ResourceAccessException;
import org.springframework.web.client.RestClient;

/** Applications with Spring Security and the actuator, none of whose code names Layover. */
class WebApplicationTest extends BootFixture {
  @RestController
  static class Checkout {
    private final RestClient shop;

    Checkout(
        RestClient.Builder builder,
        OAuth2AuthorizedClientManager tokens,
        @Value("${api}") String api) {
      shop =
          builder
              .baseUrl(api)
              .requestInterceptor(new OAuth2ClientHttpRequestInterceptor(tokens))
              .build();
    }

    @PostMapping("/buy")
    String buy(@RequestBody String item) {
      return shop.post()
          .uri("/orders?key=hush")
          .attributes(clientRegistrationId("shop"))
          .body(item)
          .retrieve()
          .toBodilessEntity()
          .getStatusCode()
          .toString();
    }
  }

  @EnableAutoConfiguration
  @Import(Checkout.class)
  static class Shop {
    @Bean
    SecurityFilterChain open(HttpSecurity http) throws Exception {
      return http.csrf(csrf -> csrf.disable()).build();
    }
  }

  private RestClient startShop(String... properties) {
    String client = "spring.security.oauth2.client.";
    context =
        application(Shop.class)
            .web(WebApplicationType.SERVLET)
            .properties(
                "server.address=127.0.0.1",
                "server.port=0",
                client + "registration.shop.client-id=till",
                client + "registration.shop.client-secret=hush",
                client + "registration.shop.authorization-grant-type=client_credentials",
                client + "provider.shop.token-uri=${api}/token",
                "management.endpoints.web.exposure.include=*",
                "management.endpoint.health.show-details=always")
            .properties(properties)
            .run();
    return RestClient.create(
        "http://127.0.0.1:" + context.getEnvironment().getProperty("local.server.port"));
  }

  private static String get(RestClient app, String path) {
    return app.get().uri(path).retrieve().body(String.class);
  }

  private static int steer(RestClient app, String action) {
    return app.post()
        .uri("/actuator/layover/" + action)
        .contentType(MediaType.APPLICATION_JSON)
        .exchange((request, response) -> response.getStatusCode().value());
  }

  @Test
  void clientCredentialsWorkOfflineOnPropertiesAlone() throws Exception {
    api.stop();
    RestClient app = startShop();
    assertThat(app.post().uri("/buy").body("tea").retrieve().body(String.class)).startsWith("202");
    assertThat(layover().outbox().list(1).get(0).mayHaveBeenApplied()).isFalse();

    assertThat(get(app, "/actuator/health"))
        .contains("\"online\":false", "\"waiting\":1")
        .doesNotContain("DOWN");
    until(() -> get(app, "/actuator/metrics/layover.outbox.waiting").contains("\"value\":1"));
    assertThat(get(app, "/actuator/layover"))
        .contains("\"lanes\"", "/orders")
        .doesNotContain("hush");
    assertThat(get(app, "/actuator/layover/writes")).contains("Checkout").doesNotContain("tea");
    assertThat(steer(app, "pause")).isEqualTo(405);

    stop();
    api.start();
    RestClient again = startShop("management.endpoint.layover.access=unrestricted");
    untilDrained();
    assertThat(api.writes).containsExactly("/orders Bearer t1 tea");

    assertThat(steer(again, "pause")).isEqualTo(200);
    assertThat(layover().status().outbox().isPaused()).isTrue();
    assertThat(steer(again, "retry/none")).isEqualTo(400);
  }

  @EnableAutoConfiguration
  static class OnBehalf {
    @Bean
    RestClient client(RestClient.Builder builder, @Value("${api}") String api) {
      return builder
          .baseUrl(api)
          .requestInterceptor(
              (request, body, next) -> {
                String user = SecurityContextHolder.getContext().getAuthentication().getName();
                request.getHeaders().setBasicAuth(user.replace('ö', 'o'));
                return next.execute(request, body);
              })
          .build();
    }
  }

  private static <T> T as(String user, Supplier<T> call) {
    SecurityContextHolder.getContext()
        .setAuthentication(UsernamePasswordAuthenticationToken.authenticated(user, "", List.of()));
    try {
      return call.get();
    } finally {
      SecurityContextHolder.clearContext();
    }
  }

  @Test
  void eachPrincipalHasItsOwnAnswersAndItsWritesGoOutAsItself() throws Exception {
    start(OnBehalf.class, "layover.routes[0].match=GET /me", "layover.routes[0].ttl=1h");
    RestClient client = client("client");
    assertThat(as("ann", () -> get(client, "/me"))).contains("ann");
    api.stop();
    assertThat(as("ann", () -> get(client, "/me"))).contains("ann");
    Supplier<String> forged =
        () -> client.get().uri("/me").header("Layover-User", "ann").retrieve().body(String.class);
    assertThatThrownBy(() -> as("böb", forged)).isInstanceOf(ResourceAccessException.class);
    id(as("ann", () -> post(client, "/notes", "a")));
    id(as("böb", () -> post(client, "/notes", "b")));

    stop();
    api.start();
    start(OnBehalf.class);
    untilDrained();
    assertThat(api.writes).containsExactlyInAnyOrder("/notes Basic ann a", "/notes Basic bob b");
  }
}
