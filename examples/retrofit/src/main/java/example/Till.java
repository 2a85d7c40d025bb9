package example;

import dev.layover.Layover;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.QueuedWrite;
import dev.layover.retrofit.LayoverCallAdapterFactory;
import dev.layover.retrofit.WriteOutcome;
import dev.layover.retrofit.WriteResult;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import okhttp3.OkHttpClient;
import retrofit2.Call;
import retrofit2.Response;
import retrofit2.Retrofit;
import retrofit2.converter.jackson.JacksonConverterFactory;
import retrofit2.http.Body;
import retrofit2.http.GET;
import retrofit2.http.POST;

/** A till that takes orders whether or not its API can be reached. */
public final class Till {
  record NewOrder(String item) {}

  record Order(String id, String item) {}

  interface Shop {
    @GET("orders")
    Call<List<Order>> orders();

    @POST("orders")
    Call<WriteResult<Order>> place(@Body NewOrder order);
  }

  public static void main(String[] args) throws IOException {
    String command = args.length < 3 ? "" : args[2];
    if (!command.matches(args.length == 4 ? "order" : "list|sync")) {
      System.err.println("Usage: Till API_URL DIRECTORY (order ITEM | list | sync)");
      System.exit(2);
    }
    // Paused, so that only "sync" replays. An application that keeps running would leave this out.
    try (Layover layover = Layover.builder(Path.of(args[1])).startPaused().build()) {
      LayoverCallAdapterFactory results = LayoverCallAdapterFactory.create(layover);
      Retrofit retrofit =
          new Retrofit.Builder()
              .baseUrl(args[0])
              .client(LayoverInterceptor.install(layover, new OkHttpClient.Builder()))
              .addCallAdapterFactory(results)
              .addConverterFactory(JacksonConverterFactory.create())
              .build();
      Shop shop = retrofit.create(Shop.class);
      switch (command) {
        case "order" -> order(shop, args[3]);
        case "list" -> System.out.println(shop.orders().execute().body());
        default -> sync(layover, results, retrofit);
      }
    }
  }

  private static void order(Shop shop, String item) throws IOException {
    Response<WriteResult<Order>> response = shop.place(new NewOrder(item)).execute();
    if (response.body() instanceof WriteResult.Answered<Order> answered) {
      System.out.println("Placed " + answered.body());
    } else if (response.body() instanceof WriteResult.Queued<Order> queued) {
      System.out.println("Queued as " + queued.id());
    } else {
      System.out.println("Refused with " + response.code());
    }
  }

  /** Waits for the orders that earlier runs have queued. */
  private static void sync(Layover layover, LayoverCallAdapterFactory results, Retrofit retrofit)
      throws IOException {
    List<QueuedWrite> waiting = layover.outbox().list(1000);
    layover.outbox().resume();
    for (QueuedWrite write : waiting) {
      WriteOutcome<Order> outcome = results.outcome(retrofit, write.id(), Order.class).join();
      System.out.println(outcome.isDelivered() ? "Placed " + outcome.body() : outcome);
    }
  }
}
