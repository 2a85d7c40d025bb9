package dev.layover.adapter.jdk;

import static dev.layover.adapter.jdk.Requests.broken;
import static dev.layover.adapter.jdk.Requests.post;
import static dev.layover.adapter.jdk.Requests.status;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.spi.SendFailure.Kind;
import dev.layover.support.Api;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.net.URI;
import java.net.http.HttpRequest;
import java.util.List;
import okhttp3.mockwebserver.SocketPolicy;

/** Runs in a JVM whose clients repeat any request: see {@link JvmSettingsTest}. */
final class RetryingJvm {
  private RetryingJvm() {}

  public static void main(String[] args) throws Exception {
    for (boolean once : new boolean[] {false, true}) {
      for (String method : List.of("POST", "DELETE")) {
        try (Rig rig = new Rig(Wire.JDK);
            StandInCore core = new StandInCore(rig.jdk().build())) {
          rig.api()
              .answer(
                  seen ->
                      rig.api().received().size() == 1
                          ? broken(SocketPolicy.DISCONNECT_AFTER_REQUEST)
                          : Api.json(409, "{}"));
          core.once = once;
          HttpRequest write =
              method.equals("POST")
                  ? post(rig.api().url("/"))
                  : HttpRequest.newBuilder(URI.create(rig.api().url("/"))).DELETE().build();

          assertThat(status(core.call(write, true))).isEqualTo(once ? 202 : 409);

          assertThat(rig.api().received()).hasSize(once ? 1 : 2);
          assertThat(core.nextSending().wasResent()).isEqualTo(!once);
          if (once) {
            assertThat(core.nextFailure()).isEqualTo(Kind.UNANSWERED);
          }
        }
      }
    }
    System.out.println("counted and refused");
    System.exit(0);
  }
}
