package dev.layover.boot;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.layover.Layover;
import dev.layover.event.LayoverListener;
import dev.layover.outbox.OutboxFullException;
import dev.layover.route.Route;
import java.lang.reflect.Method;
import java.net.ConnectException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.crypto.SecretKey;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.env.YamlPropertySourceLoader;
import org.springframework.context.annotation.Bean;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.core.io.ByteArrayResource;
import org.springframework.web.client.ResourceAccessException;
import org.springframework.web.client.RestClient;

class PropertiesTest extends BootFixture {
  @ImportAutoConfiguration(LayoverAutoConfiguration.class)
  static class App {
    @Bean
    RestClient.Builder builder() {
      return RestClient.builder();
    }

    @Bean
    LayoverCustomizer smaller() {
      return builder -> builder.maxWrites(2);
    }
  }

  private static StandardEnvironment yaml(String text) throws Exception {
    StandardEnvironment environment = new StandardEnvironment();
    new YamlPropertySourceLoader()
        .load("yaml", new ByteArrayResource(text.getBytes(UTF_8)))
        .forEach(environment.getPropertySources()::addLast);
    ConfigurationPropertySources.attach(environment);
    return environment;
  }

  private static String refusal(String properties) throws Exception {
    StandardEnvironment environment = yaml("layover: {" + properties + "}");
    Throwable refusal = catchThrowable(() -> new LayoverProperties(environment).toBuilder());
    assertThat(refusal).isInstanceOf(WrongProperty.class);
    return refusal.getMessage();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          directory: d                             | layover.only               | is missing
          only: /a                                 | layover.directory          | is missing
          onyl: /a                                 | layover.onyl               | is unknown
          only: ""                                 | layover.only               | patterns
          only: [get /a]                           | layover.only               | Bad pattern
          probe-interval: 10                       | layover.probe-interval     | with its unit
          maxAttempts: 0                           | layover.max-attempts       | positive
          max-cache-bytes: lots                    | layover.max-cache-bytes    | a size
          trust-user-header: maybe                 | layover.trust-user-header  | false, true
          health-url: /health                      | layover.health-url         | must start with http
          health-url: "${nowhere}"                 | layover.health-url         | nowhere
          retry-delay: {first: 1s}                 | layover.retry-delay.cap    | is missing
          routes: [{ttl: 5m}]                      | layover.routes[0].match    | is missing
          routes: [{match: /a, tll: 5m}]           | layover.routes[0].tll      | is unknown
          routes: {match: /a}                      | layover.routes             | a list
          routes: [{match: /a, on-conflict: mine}] | routes[0].on-conflict      | clientWins
          postgres: {enable: true}                 | layover.postgres.enable    | is unknown
          """)
  void aWrongPropertyIsNamedWithItsCause(String properties, String name, String cause)
      throws Exception {
    assertThat(refusal(properties).replace("maxattempts", "max-attempts")).contains(name, cause);
  }

  @Test
  void aWrongKeyIsNotShown() throws Exception {
    assertThat(refusal("directory: d, only: /a, encryption-key: hush-hush"))
        .contains("Base64")
        .doesNotContain("hush-hush");
  }

  @Test
  void anApplicationWithoutOnlyDoesNotStartUnlessLayoverIsOff() {
    var unset =
        new SpringApplicationBuilder(App.class)
            .web(WebApplicationType.NONE)
            .properties("logging.level.root=off");
    assertThatThrownBy(unset::run).rootCause().hasMessageStartingWith("layover.only is missing");
    start(App.class, "layover.enabled=false");
    assertThat(context.getBeansOfType(Layover.class)).isEmpty();
  }

  @Test
  void yamlTheEnvironmentAndTheCustomizerAllApply() throws Exception {
    StandardEnvironment environment =
        yaml(
            """
            layover:
              only: ["/never"]
              max-writes: 100
              max-body-bytes: 1KiB
              idempotency-header: false
              routes:
                - match: PUT /a
                  on-conflict: client-wins
                  on-status:
                    "404": retry
                  queued-body: '{"ok":true}'
            """);
    Map<String, Object> variables =
        Map.of(
            "LAYOVER_ONLY",
            "PUT,POST /a, POST /b",
            "LAYOVER_START_PAUSED",
            "true",
            "LAYOVER_KEY",
            "x");
    environment
        .getPropertySources()
        .replace(
            "systemEnvironment",
            new SystemEnvironmentPropertySource("systemEnvironment", variables));
    api.stop();
    context = application(App.class).environment(environment).run();
    RestClient client = context.getBean(RestClient.Builder.class).baseUrl(api.url("")).build();

    assertThat(layover().status().outbox().isPaused()).isTrue();
    assertThat(client.put().uri("/a").retrieve().body(String.class)).isEqualTo("{\"ok\":true}");
    assertThatThrownBy(() -> post(client, "/a", "x".repeat(1025)))
        .hasCauseInstanceOf(OutboxFullException.class);
    String id = id(post(client, "/b", "x".repeat(1024)));
    assertThat(layover().outbox().get(id).orElseThrow().request().headers().has("Idempotency-Key"))
        .isFalse();
    assertThatThrownBy(() -> post(client, "/a", "")).hasCauseInstanceOf(OutboxFullException.class);
    assertThatThrownBy(() -> post(client, "/never", ""))
        .isInstanceOf(ResourceAccessException.class)
        .hasCauseInstanceOf(ConnectException.class);
  }

  private static List<String> keysIn(String refusal) {
    return List.of(refusal.replaceAll(".*The keys here are ", "").split(", ", -1));
  }

  private static String dashed(Method method) {
    return method.getName().replaceAll("([A-Z])", "-$1").toLowerCase(Locale.ROOT);
  }

  private static boolean isPlain(Class<?> type) {
    return type.isPrimitive()
        || Set.of(String.class, String[].class, Duration.class, URI.class, SecretKey.class)
            .contains(type);
  }

  @Test
  void everyOptionHasAPropertyAndEveryPropertyHasMetadata() throws Exception {
    List<String> keys = keysIn(refusal("none: 1"));
    assertThat(keys)
        .containsAll(
            Stream.of(Layover.Builder.class.getMethods())
                .filter(method -> method.getReturnType() == Layover.Builder.class)
                .filter(
                    method ->
                        Stream.of(method.getParameterTypes()).allMatch(PropertiesTest::isPlain))
                .map(
                    method ->
                        dashed(method)
                            .replaceAll("^no-", "")
                            .replace("credential-header", "credential-headers"))
                .toList());
    assertThat(keysIn(refusal("routes: [{none: 1}]")))
        .containsAll(
            Stream.of(Route.class.getMethods())
                .map(PropertiesTest::dashed)
                .filter(name -> !name.equals("intercept"))
                .toList());

    String metadata =
        Files.readString(Path.of("src/main/resources/META-INF/spring-configuration-metadata.json"));
    assertThat(
            Pattern.compile("\"layover\\.([a-z-]+)")
                .matcher(metadata)
                .results()
                .map(name -> name.group(1))
                .distinct())
        .as("the properties in spring-configuration-metadata.json")
        .containsExactlyInAnyOrderElementsOf(keys);
  }

  @Test
  void allThatAListenerHearsIsAnEvent() {
    assertThat(Stream.of(LayoverEvent.class.getClasses()).map(type -> "on" + type.getSimpleName()))
        .containsExactlyInAnyOrderElementsOf(
            Stream.of(LayoverListener.class.getMethods()).map(Method::getName).toList());
  }
}
