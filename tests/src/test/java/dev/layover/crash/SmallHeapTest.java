package dev.layover.crash;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.layover.Layover;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.store.Changes;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import okhttp3.OkHttpClient;
import okhttp3.RequestBody;
import okio.BufferedSink;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * A backlog and a body, each larger than the heap, are queued offline, kept across a restart and
 * delivered. {@code -Dlayover.scale=true} makes them 1,000,000 writes and 1 GiB.
 */
@Tag("slow")
class SmallHeapTest {
  private static final boolean FULL = Boolean.getBoolean("layover.scale");
  private static final int LANES = 8;
  private static final int BLOCK = 1 << 20;

  private final AtomicLongArray nextInLane = new AtomicLongArray(LANES);
  private final AtomicLong outOfOrder = new AtomicLong();
  private final AtomicLong uploadChecksum = new AtomicLong();

  @Test
  @Timeout(3600)
  void aBacklogAndABodyLargerThanTheHeapGoThrough(@TempDir Path dir) throws Exception {
    int perLane = (FULL ? 1_000_000 : 2400) / LANES;
    int bodyBytes = FULL ? 1024 : 32_768;
    int blocks = FULL ? 1024 : 96;
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext("/", this::handle);
    server.start();
    try {
      System.out.print(
          ChildJvm.run(
              List.of(
                  "-Xmx64m",
                  "-XX:+ExitOnOutOfMemoryError",
                  "-XX:TieredStopAtLevel=" + (FULL ? 4 : 1)),
              Child.class.getName(),
              dir.toString(),
              "http://127.0.0.1:" + server.getAddress().getPort(),
              "" + perLane,
              "" + bodyBytes,
              "" + blocks));
    } finally {
      server.stop(0);
    }

    assertThat(outOfOrder).hasValue(0);
    for (int lane = 0; lane < LANES; lane++) {
      assertThat(nextInLane.get(lane)).isEqualTo(perLane);
    }
    CRC32C expected = new CRC32C();
    IntStream.range(0, blocks).forEach(i -> expected.update(Changes.randomBytes(i, BLOCK)));
    assertThat(uploadChecksum).hasValue(expected.getValue());
  }

  private void handle(HttpExchange exchange) throws IOException {
    try (exchange) {
      String[] path = exchange.getRequestURI().getPath().split("/", -1);
      CRC32C checksum = new CRC32C();
      new CheckedInputStream(exchange.getRequestBody(), checksum)
          .transferTo(OutputStream.nullOutputStream());
      if (path[1].equals("upload")) {
        uploadChecksum.set(checksum.getValue());
      } else if (nextInLane.getAndIncrement(Integer.parseInt(path[1])) != Long.parseLong(path[2])) {
        outOfOrder.incrementAndGet();
      }
      exchange.sendResponseHeaders(204, -1);
    }
  }

  /** The application, in a JVM with a small heap. */
  public static final class Child {
    private final Path dir;
    private final String origin;

    private Child(Path dir, String origin) {
      this.dir = dir;
      this.origin = origin;
    }

    public static void main(String[] args) throws Exception {
      Child child = new Child(Path.of(args[0]), args[1]);
      child.queueRestartAndDrain(
          "backlog",
          LANES * Long.parseLong(args[2]),
          client ->
              child.queueBacklog(client, Integer.parseInt(args[2]), Integer.parseInt(args[3])));
      child.queueRestartAndDrain(
          "upload",
          1,
          client -> child.post(client, "/upload", "upload", upload(Integer.parseInt(args[4]))));
      System.exit(0);
    }

    private interface Calls {
      void make(OkHttpClient client) throws Exception;
    }

    private void queueRestartAndDrain(String name, long writes, Calls calls) throws Exception {
      long start = System.nanoTime();
      try (Layover layover = open()) {
        layover.connectivity().forceOffline(true);
        calls.make(client(layover));
      }
      long queued = System.nanoTime();
      try (Layover layover = open()) {
        assertThat(layover.outbox().size()).isEqualTo(writes);
        client(layover);
        while (layover.outbox().size() > 0) {
          layover.outbox().flush().get();
        }
        assertThat(layover.deadLetters().size()).isZero();
      }
      try (Stream<Path> files = Files.walk(dir)) {
        System.out.printf(
            "%s: %d queued in %d s, delivered in %d s, %d KiB left on disk%n",
            name,
            writes,
            TimeUnit.NANOSECONDS.toSeconds(queued - start),
            TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - queued),
            files.mapToLong(file -> file.toFile().length()).sum() / 1024);
      }
    }

    private Layover open() throws IOException {
      return Layover.builder(dir).concurrency(LANES).sendTimeout(Duration.ofMinutes(10)).build();
    }

    private static OkHttpClient client(Layover layover) {
      Duration patience = Duration.ofMinutes(10);
      return LayoverInterceptor.install(
          layover,
          new OkHttpClient.Builder()
              .proxy(Proxy.NO_PROXY)
              .readTimeout(patience)
              .writeTimeout(patience));
    }

    private void queueBacklog(OkHttpClient client, int perLane, int bodyBytes) throws Exception {
      RequestBody body = RequestBody.create(Changes.randomBytes(0, bodyBytes));
      List<FutureTask<Void>> callers = new ArrayList<>();
      for (int i = 0; i < LANES; i++) {
        String lane = Integer.toString(i);
        callers.add(
            new FutureTask<>(
                () -> {
                  for (int n = 0; n < perLane; n++) {
                    post(client, "/" + lane + "/" + n, lane, body);
                  }
                  return null;
                }));
        Thread caller = new Thread(callers.get(i));
        caller.setDaemon(true);
        caller.start();
      }
      for (FutureTask<Void> caller : callers) {
        caller.get();
      }
    }

    private void post(OkHttpClient client, String path, String lane, RequestBody body)
        throws IOException {
      var request =
          new okhttp3.Request.Builder().url(origin + path).header("Layover-Lane", lane).post(body);
      try (okhttp3.Response response = client.newCall(request.build()).execute()) {
        assertThat(response.code()).isEqualTo(202);
      }
    }

    private static RequestBody upload(int blocks) {
      return new RequestBody() {
        @Override
        public okhttp3.MediaType contentType() {
          return null;
        }

        @Override
        public void writeTo(BufferedSink sink) throws IOException {
          for (int i = 0; i < blocks; i++) {
            sink.write(Changes.randomBytes(i, BLOCK));
          }
        }
      };
    }
  }
}
