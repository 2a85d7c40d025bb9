package recipes

import com.sun.net.httpserver.HttpServer
import java.net.InetAddress
import java.net.InetSocketAddress
import java.util.concurrent.CopyOnWriteArrayList
import kotlinx.serialization.Serializable

@Serializable data class NewOrder(val item: String)

@Serializable data class Order(val id: Int, val item: String)

/** An API on loopback that numbers the orders it gets, refuses gold, and can stop and start. */
class Shop : AutoCloseable {
  val received = CopyOnWriteArrayList<String>()
  val tokens = CopyOnWriteArrayList<String>()
  private var server = listen(0)
  private val port = server.address.port
  val url = "http://127.0.0.1:$port/"

  fun start() {
    server = listen(port)
  }

  override fun close() = server.stop(0)

  private fun listen(port: Int) =
    HttpServer.create(InetSocketAddress(InetAddress.getLoopbackAddress(), port), 0).apply {
      createContext("/orders") { exchange ->
        val order = exchange.requestBody.readAllBytes().decodeToString()
        received += order
        exchange.requestHeaders.getFirst("Authorization")?.let(tokens::add)
        exchange.responseHeaders.add("Content-Type", "application/json")
        exchange.responseHeaders.add("Connection", "close")
        exchange.sendResponseHeaders(if ("gold" in order) 422 else 201, 0)
        exchange.responseBody.use {
          it.write("""{"id":${received.size},${order.drop(1)}""".toByteArray())
        }
      }
      start()
    }
}
