package dev.layover.boot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Request;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.event.TransactionPhase;
import org.springframework.transaction.event.TransactionalEventListener;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.client.RestClient;

/** Writes that commit and roll back with the application's rows. */
@Tag("slow")
class TransactionsTest extends BootFixture {
  record Placed(Runnable reaction) {}

  static class Work {
    @Transactional(propagation = Propagation.REQUIRES_NEW)
    public void run(Runnable steps) {
      steps.run();
    }

    @TransactionalEventListener(phase = TransactionPhase.BEFORE_COMMIT)
    public void on(Placed placed) {
      placed.reaction().run();
    }
  }

  @EnableAutoConfiguration
  @Import(Work.class)
  static class App {
    @Bean
    RestClient shop(RestClient.Builder builder, @Value("${api}") String api) {
      return builder
          .baseUrl(api)
          .requestInterceptor(
              (request, body, next) -> {
                request
                    .getHeaders()
                    .set("Authorization", "" + request.getAttributes().get("tenant"));
                return next.execute(request, body);
              })
          .build();
    }
  }

  @Override
  String excluded() {
    return "";
  }

  private ResponseEntity<Void> order(int number, String mode) {
    context.getBean(JdbcTemplate.class).update("INSERT INTO orders VALUES (?)", number);
    return client("shop")
        .post()
        .uri("/orders")
        .header(TransactionalOutbox.HEADER, mode)
        .attribute("tenant", "north")
        .body("" + number)
        .retrieve()
        .toBodilessEntity();
  }

  @Test
  void aWriteSharesTheFateOfItsTransaction() throws Exception {
    try (EmbeddedPostgres postgres =
        EmbeddedPostgres.builder()
            .setServerConfig("listen_addresses", "127.0.0.1")
            .setPGStartupWait(Duration.ofSeconds(60))
            .start()) {
      start(
          App.class,
          "layover.postgres.enabled=true",
          "spring.datasource.url=" + postgres.getJdbcUrl("postgres", "postgres"));
      JdbcTemplate rows = context.getBean(JdbcTemplate.class);
      rows.execute("CREATE TABLE orders (id int)");
      Work work = context.getBean(Work.class);

      work.run(
          () -> {
            id(order(1, "mandatory"));
            assertThat(layover().outbox().size()).isZero();
          });
      Runnable failing =
          () -> {
            id(order(2, "supports"));
            work.run(() -> id(order(3, "mandatory")));
            throw new ArithmeticException();
          };
      assertThatThrownBy(() -> work.run(failing)).isInstanceOf(ArithmeticException.class);
      work.run(() -> context.publishEvent(new Placed(() -> id(order(4, "mandatory")))));
      TransactionSynchronization tooLate =
          new TransactionSynchronization() {
            @Override
            public void afterCommit() {
              id(order(5, "mandatory"));
            }
          };
      work.run(() -> TransactionSynchronizationManager.registerSynchronization(tooLate));
      work.run(
          () ->
              context
                  .getBean(TransactionalOutbox.class)
                  .enqueue("shop", Request.of("DELETE", api.url("/6"))));
      untilDrained();

      assertThat(rows.queryForList("SELECT id FROM orders", Integer.class))
          .containsExactly(1, 3, 4, 5);
      assertThat(order(7, "supports").getStatusCode().value()).isEqualTo(200);
      assertThatThrownBy(() -> order(8, "mandatory")).hasMessageContaining("no transaction");
      assertThatThrownBy(() -> order(9, "yes")).hasMessageContaining("mandatory or supports");
      assertThat(api.writes)
          .containsExactly(
              "/orders north 1",
              "/orders north 3",
              "/orders north 4",
              "/orders north 5",
              "/6 null ",
              "/orders north 7");
      stop();
    }
  }
}
