package dev.layover.spring.internal.leg;

import java.time.Duration;
import java.util.Optional;
import org.springframework.http.client.AbstractClientHttpRequestFactoryWrapper;
import org.springframework.http.client.ClientHttpRequestFactory;

/** How long a factory's calls wait for an answer, which Spring lets be set but not read. */
public final class ReadTimeouts {
  // Its default for a socket. Another may be set in its pool, out of sight.
  private static final Duration APACHES = Duration.ofMinutes(3);

  private ReadTimeouts() {}

  /** Returns nothing if they wait for ever, or if the factory does not show it. */
  public static Optional<Duration> of(ClientHttpRequestFactory factory) {
    if (factory instanceof AbstractClientHttpRequestFactoryWrapper wrapper) {
      return of(wrapper.getDelegate());
    }
    return Fields.of(factory).stream()
        .filter(field -> field.getName().equals("readTimeout"))
        .findFirst()
        .map(field -> Fields.read(field, factory))
        .map(
            value -> value instanceof Number millis ? Duration.ofMillis(millis.longValue()) : value)
        .filter(value -> value instanceof Duration time && time.compareTo(Duration.ZERO) > 0)
        .map(Duration.class::cast)
        .or(() -> ofClient(factory));
  }

  private static Optional<Duration> ofClient(ClientHttpRequestFactory factory) {
    return switch (factory.getClass().getSimpleName()) {
      case "HttpComponentsClientHttpRequestFactory" -> Optional.of(APACHES);
      case "ReactorClientHttpRequestFactory" -> ReactorLeg.readTimeout(factory);
      default -> Optional.empty();
    };
  }
}
