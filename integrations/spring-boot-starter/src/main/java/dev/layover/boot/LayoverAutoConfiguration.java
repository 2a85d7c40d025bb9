package dev.layover.boot;

import dev.layover.Layover;
import dev.layover.admin.LayoverMetrics;
import dev.layover.postgres.PostgresOutbox;
import dev.layover.store.OutboxStore;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.io.IOException;
import javax.sql.DataSource;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.Environment;

/** Makes the application's {@link Layover}, and puts it in the HTTP clients that Boot sets up. */
@AutoConfiguration
@ConditionalOnBooleanProperty(name = "layover.enabled", matchIfMissing = true)
@Import(MovedInterfaces.class)
public final class LayoverAutoConfiguration {
  LayoverAutoConfiguration() {}

  @Bean
  LayoverProperties layoverProperties(Environment environment) {
    return new LayoverProperties(environment);
  }

  @Bean
  EventRelay layoverEventRelay(ApplicationEventPublisher publisher) {
    return new EventRelay(publisher);
  }

  @Bean
  Layover layover(
      LayoverProperties properties,
      EventRelay events,
      ObjectProvider<OutboxStore> store,
      ObjectProvider<LayoverCustomizer> customizers)
      throws IOException {
    Layover.Builder builder = properties.toBuilder().addListener(events);
    store.ifAvailable(builder::outboxStore);
    if (properties.usesPostgres() && store.getIfAvailable() == null) {
      throw new WrongProperty(
          "layover.postgres.enabled needs dev.layover:layover-postgres and Spring JDBC on the"
              + " class path");
    }
    if (ApplicationHost.namesUsers(properties)) {
      builder.trustUserHeader();
    }
    customizers.orderedStream().forEach(customizer -> customizer.customize(builder));
    return builder.build();
  }

  @Bean
  ApplicationHost layoverHost(
      ObjectProvider<Layover> layover,
      LayoverProperties properties,
      ObjectProvider<TransactionalOutbox> outbox) {
    return new ApplicationHost(layover::getObject, properties, outbox::getIfAvailable);
  }

  @Bean
  static ClientFinder layoverClientFinder() {
    return new ClientFinder();
  }

  @Bean
  ReplayLifecycle layoverLifecycle(
      ClientFinder clients, ApplicationHost host, LayoverProperties properties) {
    return new ReplayLifecycle(clients, host, properties.shutdownTimeout());
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "org.springframework.web.service.registry.HttpServiceGroup")
  static class ServiceGroups {
    @Bean
    ServiceGroupConfigurer layoverServiceGroupConfigurer(ClientFinder clients) {
      return new ServiceGroupConfigurer(clients);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "io.micrometer.core.instrument.binder.MeterBinder")
  static class Metrics {
    @Bean
    MeterBinder layoverMetrics(Layover layover) {
      return new LayoverMetrics(layover);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "org.springframework.boot.actuate.endpoint.annotation.Endpoint")
  static class Actuator {
    @Bean
    LayoverEndpoint layoverEndpoint(Layover layover) {
      return new LayoverEndpoint(layover);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnBooleanProperty("layover.postgres.enabled")
  @ConditionalOnClass(
      name = {
        "dev.layover.postgres.PostgresOutbox",
        "org.springframework.jdbc.datasource.DataSourceUtils"
      })
  static class Postgres {
    // Layover closes its store.
    @Bean(destroyMethod = "")
    @ConditionalOnMissingBean
    OutboxStore layoverOutboxStore(DataSource dataSource, LayoverProperties properties) {
      PostgresOutbox.Builder store = PostgresOutbox.builder(dataSource);
      properties.postgres("schema").ifPresent(v -> v.blame(() -> store.schema(v.text())));
      properties.postgres("name").ifPresent(v -> v.blame(() -> store.name(v.text())));
      properties.postgres("lease").ifPresent(v -> v.blame(() -> store.lease(v.duration())));
      return store.build();
    }

    @Bean
    TransactionalOutbox layoverTransactionalOutbox(
        DataSource dataSource, OutboxStore store, Layover opensTheStore) {
      return new TransactionalOutbox(dataSource, store);
    }
  }
}
