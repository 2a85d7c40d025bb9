package recipes

import com.squareup.moshi.Moshi
import com.squareup.moshi.kotlin.reflect.KotlinJsonAdapterFactory
import dev.layover.Layover
import dev.layover.okhttp.LayoverInterceptor
import dev.layover.outbox.QueuedException
import dev.layover.retrofit.LayoverCallAdapterFactory
import dev.layover.retrofit.WriteResult
import dev.layover.route.Route
import java.nio.file.Path
import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.async
import kotlinx.coroutines.delay
import kotlinx.coroutines.future.await
import kotlinx.coroutines.runBlocking
import kotlinx.serialization.json.Json
import okhttp3.Interceptor
import okhttp3.MediaType.Companion.toMediaType
import okhttp3.OkHttpClient
import org.junit.jupiter.api.Assertions.assertEquals
import org.junit.jupiter.api.Assertions.assertTrue
import org.junit.jupiter.api.Test
import org.junit.jupiter.api.Timeout
import org.junit.jupiter.api.assertThrows
import org.junit.jupiter.api.io.TempDir
import org.junit.jupiter.params.ParameterizedTest
import org.junit.jupiter.params.provider.EnumSource
import retrofit2.Converter
import retrofit2.HttpException
import retrofit2.Invocation
import retrofit2.Response
import retrofit2.Retrofit
import retrofit2.converter.kotlinx.serialization.asConverterFactory
import retrofit2.converter.moshi.MoshiConverterFactory
import retrofit2.create
import retrofit2.http.Body
import retrofit2.http.POST

interface Orders {
  @POST("orders") suspend fun place(@Body order: NewOrder): WriteResult<Order>
}

suspend fun placeAndWait(orders: Orders, order: NewOrder): Order? =
  when (val result = orders.place(order)) {
    is WriteResult.Answered -> result.body()
    is WriteResult.Queued -> result.outcome().await().body()
  }

annotation class SignedIn

interface OtherShapes {
  @SignedIn @POST("orders") suspend fun signedIn(@Body order: NewOrder): WriteResult<Order>

  @POST("orders") suspend fun plain(@Body order: NewOrder): Order

  @POST("orders") suspend fun nullable(@Body order: NewOrder): Order?

  @POST("orders") suspend fun unit(@Body order: NewOrder): Response<WriteResult<Unit>>
}

enum class Format(val converters: Converter.Factory) {
  KOTLINX(Json.asConverterFactory("application/json".toMediaType())),
  MOSHI(MoshiConverterFactory.create(Moshi.Builder().add(KotlinJsonAdapterFactory()).build())),
}

@Timeout(120)
class RetrofitTest {
  @TempDir lateinit var dir: Path
  private val tea = NewOrder("tea")

  private class App(val shop: Shop, val layover: Layover, retrofit: Retrofit) {
    val orders = retrofit.create<Orders>()
    val other = retrofit.create<OtherShapes>()
  }

  private fun withApp(format: Format, options: (Route) -> Unit = {}, test: suspend App.() -> Unit) =
    Shop().use { shop ->
      Layover.builder(dir).route("/orders", options).build().use { layover ->
        val retrofit =
          Retrofit.Builder()
            .baseUrl(shop.url)
            .client(LayoverInterceptor.install(layover, OkHttpClient.Builder()))
            .addCallAdapterFactory(LayoverCallAdapterFactory.create(layover))
            .addConverterFactory(format.converters)
            .build()
        runBlocking { App(shop, layover, retrofit).test() }
      }
    }

  @ParameterizedTest
  @EnumSource
  fun `a result is the answer online, and the typed outcome after an outage`(format: Format) =
    withApp(format) {
      assertEquals(Order(1, "tea"), placeAndWait(orders, tea))
      assertEquals(422, assertThrows<HttpException> { orders.place(NewOrder("gold")) }.code())

      shop.close()
      assertTrue(other.unit(tea).body() is WriteResult.Queued)
      runBlocking {
        val later = async(start = CoroutineStart.UNDISPATCHED) { placeAndWait(orders, tea) }
        while (layover.outbox().size() < 2) delay(5)
        shop.start()
        assertEquals(Order(4, "tea"), later.await())
      }
    }

  @ParameterizedTest
  @EnumSource
  fun `a nullable return type does not make the usual 202 safe`(format: Format) =
    withApp(format) {
      shop.close()
      assertThrows<RuntimeException> { other.nullable(tea) }
      assertEquals(1, layover.outbox().size())
    }

  @ParameterizedTest
  @EnumSource
  fun `a plain function throws the exception itself`(format: Format) =
    withApp(format, { it.throwWhenQueued() }) {
      shop.close()
      val queued = assertThrows<QueuedException> { other.plain(tea) }
      assertEquals(listOf(queued.id()), layover.outbox().list(9).map { it.id() })
    }

  @ParameterizedTest
  @EnumSource
  fun `a plain function converts a stand-in`(format: Format) =
    withApp(
      format,
      { it.queuedResponse(202, "application/json", """{"id":0,"item":""}""".toByteArray()) },
    ) {
      shop.close()
      assertEquals(Order(0, ""), other.plain(tea))
    }

  @Test
  fun `after a restart an interceptor still finds the annotation of a suspend function`() {
    val auth = Interceptor { chain ->
      val method = chain.request().tag(Invocation::class.java)!!.method()
      val request = chain.request().newBuilder()
      if (method.isAnnotationPresent(SignedIn::class.java)) request.header("Authorization", "t")
      chain.proceed(request.build())
    }
    fun retrofit(layover: Layover, shop: Shop) =
      Retrofit.Builder()
        .baseUrl(shop.url)
        .client(LayoverInterceptor.install(layover, OkHttpClient.Builder().addInterceptor(auth)))
        .addCallAdapterFactory(LayoverCallAdapterFactory.create(layover))
        .addConverterFactory(Format.KOTLINX.converters)
        .build()

    Shop().use { shop ->
      shop.close()
      val result =
        Layover.builder(dir).build().use { layover ->
          runBlocking { retrofit(layover, shop).create<OtherShapes>().signedIn(tea) }
        }
      shop.start()
      Layover.builder(dir).build().use { layover ->
        val id = (result as WriteResult.Queued).id()
        val results = LayoverCallAdapterFactory.create(layover)
        val outcome = results.outcome(retrofit(layover, shop), id, Order::class.java).get()
        assertEquals(Order(1, "tea"), outcome.body())
      }
      assertEquals(listOf("t"), shop.tokens)
    }
  }
}
