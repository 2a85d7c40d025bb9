package example;

import dev.layover.boot.LayoverCustomizer;
import dev.layover.boot.LayoverEvent;
import dev.layover.spring.LayoverInterceptor;
import java.io.IOException;
import java.util.List;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.context.event.EventListener;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestClient;

/** A till that takes orders and lists them, whether or not the shop's API can be reached. */
@SpringBootApplication
@RestController
public class Till {
  record NewOrder(String item) {}

  record Order(int id, String item) {}

  private final RestClient shop;

  Till(RestClient.Builder builder, @Value("${shop.url}") String url) {
    shop = builder.baseUrl(url).build();
  }

  @PostMapping("/orders/{item}")
  String order(@PathVariable String item) {
    ResponseEntity<Order> answer =
        shop.post().uri("/orders").body(new NewOrder(item)).retrieve().toEntity(Order.class);
    return LayoverInterceptor.queuedId(answer)
        .map(id -> "Queued as " + id)
        .orElseGet(() -> "Placed " + answer.getBody());
  }

  @GetMapping("/orders")
  List<Order> orders() {
    return List.of(shop.get().uri("/orders").retrieve().body(Order[].class));
  }

  @EventListener
  void on(LayoverEvent.Delivered event) throws IOException {
    System.out.println("Delivered " + event.response().body().text());
  }

  /** For what properties cannot say. */
  @Bean
  LayoverCustomizer markLateOrders() {
    return builder -> builder.beforeSend((write, request) -> request.withHeader("X-Late", "true"));
  }

  public static void main(String[] args) {
    SpringApplication.run(Till.class, args);
  }
}
