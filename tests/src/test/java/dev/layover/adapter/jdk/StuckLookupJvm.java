package dev.layover.adapter.jdk;

import static dev.layover.adapter.jdk.Requests.BLOCKING_AND_NOT;
import static dev.layover.adapter.jdk.Requests.post;
import static dev.layover.adapter.jdk.Requests.status;
import static dev.layover.adapter.jdk.Requests.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.spi.SendFailure.Kind;
import java.net.http.HttpClient;
import java.util.Arrays;

/** Runs in a JVM where no name lookup ever ends: see {@link JvmSettingsTest}. */
final class StuckLookupJvm {
  private StuckLookupJvm() {}

  public static void main(String[] args) throws Exception {
    try (StandInCore core = new StandInCore(HttpClient.newHttpClient())) {
      for (boolean blocking : BLOCKING_AND_NOT) {
        long before = lookingUp();
        var call = core.call(post("http://" + blocking + ".invalid/"), blocking);
        until(() -> lookingUp() > before);

        core.nextSending().abort();

        assertThat(status(call)).isEqualTo(202);
        assertThat(core.nextFailure()).isEqualTo(Kind.NOT_SENT);
      }
    }
    System.out.println("aborted");
    System.exit(0);
  }

  private static long lookingUp() {
    return Thread.getAllStackTraces().values().stream()
        .filter(
            stack ->
                Arrays.toString(stack).contains("lookupAllHostAddr")
                    || Arrays.toString(stack).contains("lookupByName"))
        .count();
  }
}
