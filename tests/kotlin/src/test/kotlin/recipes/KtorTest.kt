package recipes

import dev.layover.Layover
import dev.layover.okhttp.LayoverInterceptor
import dev.layover.outbox.Outcome
import dev.layover.outbox.QueuedException
import io.ktor.client.HttpClient
import io.ktor.client.call.body
import io.ktor.client.engine.okhttp.OkHttp
import io.ktor.client.plugins.HttpRequestRetry
import io.ktor.client.plugins.HttpTimeout
import io.ktor.client.plugins.contentnegotiation.ContentNegotiation
import io.ktor.client.request.post
import io.ktor.client.request.setBody
import io.ktor.http.ContentType
import io.ktor.http.contentType
import io.ktor.serialization.kotlinx.json.json
import java.io.IOException
import java.nio.file.Path
import kotlinx.coroutines.future.await
import kotlinx.coroutines.runBlocking
import okhttp3.OkHttpClient
import org.junit.jupiter.api.Assertions.assertEquals
import org.junit.jupiter.api.Assertions.assertNull
import org.junit.jupiter.api.Test
import org.junit.jupiter.api.Timeout
import org.junit.jupiter.api.io.TempDir

fun ktorClient(layover: Layover) =
  HttpClient(OkHttp) {
    engine { preconfigured = LayoverInterceptor.install(layover, OkHttpClient.Builder()) }
    install(ContentNegotiation) { json() }
    install(HttpTimeout) { socketTimeoutMillis = 20_000 }
    install(HttpRequestRetry) {
      retryOnExceptionIf(3) { _, cause -> cause is IOException && cause !is QueuedException }
    }
  }

/** Returns null if the order is queued. */
suspend fun place(client: HttpClient, url: String, order: NewOrder): Order? {
  val response =
    client.post(url) {
      contentType(ContentType.Application.Json)
      setBody(order)
    }
  return if ("Layover-Queued" in response.headers) null else response.body<Order>()
}

@Timeout(120)
class KtorTest {
  @TempDir lateinit var dir: Path
  private val tea = NewOrder("tea")

  @Test
  fun `a queued write is replayed after a restart, with no call to prompt it`() = runBlocking {
    Shop().use { shop ->
      val id =
        Layover.builder(dir).build().use { layover ->
          ktorClient(layover).use { client ->
            assertEquals(Order(1, "tea"), place(client, shop.url + "orders", tea))
            shop.close()
            assertNull(place(client, shop.url + "orders", NewOrder("cake")))
          }
          layover.outbox().list(9).single().id()
        }
      shop.start()
      Layover.builder(dir).build().use { layover ->
        ktorClient(layover).use {
          assertEquals(Outcome.Kind.DELIVERED, layover.outbox().outcome(id).await().kind())
        }
      }
      assertEquals(listOf("""{"item":"tea"}""", """{"item":"cake"}"""), shop.received)
    }
  }

  @Test
  fun `the exception reaches the caller as itself, and is not retried`() = runBlocking {
    val url = Shop().use { it.url }
    Layover.builder(dir).route("/**") { it.throwWhenQueued() }.build().use { layover ->
      val thrown = ktorClient(layover).use { runCatching { place(it, url + "orders", tea) } }
      val queued = thrown.exceptionOrNull() as QueuedException
      assertEquals(listOf(queued.id()), layover.outbox().list(9).map { it.id() })
    }
  }
}
