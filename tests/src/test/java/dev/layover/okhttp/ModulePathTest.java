package dev.layover.okhttp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.layover.Layover;
import dev.layover.adapter.RawServer;
import dev.layover.crash.ChildJvm;
import dev.layover.support.Api;
import java.io.File;
import java.net.Proxy;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.tls.HeldCertificate;
import okio.Buffer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** OkHttp 5 as a named module, whose internals are out of Layover's reach. */
@Tag("okhttp5")
class ModulePathTest {
  @Test
  void writesStillGoOnceAndAreReplayed(@TempDir Path dir) throws Exception {
    assertThat(ChildJvm.run(modulePath(), Child.class.getName(), dir.toString()))
        .contains("okhttp3 saw [GET /warm, DELETE /pay, DELETE /note]");
  }

  @Test
  void aDerivedClientsWriteNeverGoesOutAsAnothers(@TempDir Path dir) throws Exception {
    assertThat(ChildJvm.run(modulePath(), DerivedClientsChild.class.getName(), dir.toString()))
        .contains("okhttp3 kept its clients apart");
  }

  @Test
  void anAddedInterceptorStillKnowsWhatWasSent(@TempDir Path dir) throws Exception {
    assertThat(ChildJvm.run(modulePath(), AddedInterceptorChild.class.getName(), dir.toString()))
        .contains("okhttp3 saw [POST /empty ann, POST /warm ann, POST /pay ann, POST /late ann]");
  }

  private static List<String> modulePath() throws Exception {
    assumeTrue(Api.OKHTTP_5, "OkHttp 4 is an automatic module, and open");
    List<String> jars = new ArrayList<>();
    for (Class<?> type :
        List.of(OkHttpClient.class, HeldCertificate.class, Buffer.class, kotlin.Unit.class)) {
      jars.add(
          Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI()).toString());
    }
    return List.of(
        "--module-path=" + String.join(File.pathSeparator, jars), "--add-modules=okhttp3.tls");
  }

  static final class Child {
    private Child() {}

    public static void main(String[] args) throws Exception {
      List<String> seen = new CopyOnWriteArrayList<>();
      RawServer.Script script =
          peer -> {
            while (!peer.socket().isClosed()) {
              String line = peer.readHead().split(" HTTP/", 2)[0];
              seen.add(line);
              if (line.endsWith("/pay")) {
                peer.socket().close();
              } else {
                peer.write("HTTP/1.1 204 No Content\r\n\r\n");
              }
            }
          };
      try (RawServer server = new RawServer(script);
          Layover layover =
              Layover.builder(Path.of(args[0], "data"))
                  .route("/pay", r -> r.atMostOnce())
                  .build()) {
        OkHttpClient client =
            LayoverInterceptor.install(layover, new OkHttpClient.Builder().proxy(Proxy.NO_PROXY));
        Request.Builder request = new Request.Builder();
        client.newCall(request.url(server.url("/warm")).build()).execute().close();
        Request pay = request.url(server.url("/pay")).delete(null).build();
        assertThat(catchThrowable(() -> client.newCall(pay).execute())).isNotNull();
        layover.connectivity().forceOffline(true);
        client.newCall(request.url(server.url("/note")).build()).execute().close();
        layover.connectivity().forceOffline(false);
        layover.outbox().flush().get();
        System.out.println(OkHttpClient.class.getModule().getName() + " saw " + seen);
      }
    }
  }
}
