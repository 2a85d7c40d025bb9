package dev.layover.crash;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Request;
import dev.layover.internal.outbox.WriteCodecFuzzing;
import dev.layover.internal.route.UrlPattern;
import dev.layover.internal.storage.data.DataFuzzing;
import dev.layover.internal.storage.log.LogFuzzing;
import dev.layover.internal.storage.queue.RecordFuzzing;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Jazzer on every parser of stored bytes and of patterns. Each may refuse its input in its one
 * documented way; anything else that it throws is a finding. {@code -Dlayover.fuzz.seconds} makes
 * it run for that long, and not for 20,000 inputs.
 */
@Tag("slow")
public class FuzzTest {
  /** One parser, and the check that it makes of what it accepts. */
  private interface Parser {
    void parse(byte[] input) throws IOException;
  }

  private static final List<Parser> PARSERS =
      List.of(
          LogFuzzing::log,
          DataFuzzing::dataRecords,
          RecordFuzzing::records,
          WriteCodecFuzzing::decode,
          FuzzTest::pattern);

  /** Jazzer's entry point. The first byte picks the parser. */
  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    if (input.length > 0) {
      PARSERS
          .get((input[0] & 0xff) % PARSERS.size())
          .parse(Arrays.copyOfRange(input, 1, input.length));
    }
  }

  private static void pattern(byte[] input) {
    UrlPattern pattern;
    try {
      pattern = UrlPattern.parse(new String(input, UTF_8));
    } catch (IllegalArgumentException refused) {
      // A subclass, such as NumberFormatException, would be a leak and not a message of ours.
      if (refused.getClass() != IllegalArgumentException.class) {
        throw refused;
      }
      return;
    }
    Request request = Request.of("GET", "https://api.example.com/todos/1?a=b");
    assertThat(UrlPattern.parse(pattern.toString()).matches(request))
        .isEqualTo(pattern.matches(request));
  }

  @Test
  @Timeout(3600)
  void noInputBreaksAParser(@TempDir Path work) throws Exception {
    Path corpus = Files.createDirectory(work.resolve("corpus"));
    List<byte[]> seeds =
        List.of(
            LogFuzzing.logSeed(),
            DataFuzzing.nodeSeed(),
            RecordFuzzing.seed(),
            WriteCodecFuzzing.seed(),
            "GET,POST https://api.example.com:443/todos/{id}/*/**?a=b".getBytes(UTF_8));
    for (int i = 0; i < seeds.size(); i++) {
      byte[] input =
          ByteBuffer.allocate(seeds.get(i).length + 1).put((byte) i).put(seeds.get(i)).array();
      Files.write(corpus.resolve("seed" + i), input);
    }

    Integer seconds = Integer.getInteger("layover.fuzz.seconds");
    String output =
        ChildJvm.run(
            List.of("-Xmx256m", "-XX:TieredStopAtLevel=1"),
            "com.code_intelligence.jazzer.Jazzer",
            "--target_class=" + FuzzTest.class.getName(),
            "--instrumentation_includes=dev.layover.internal.**:dev.layover.http.**",
            "--custom_hook_includes=dev.layover.internal.**:dev.layover.http.**",
            "--reproducer_path=" + work,
            "-artifact_prefix=" + work + "/",
            "-seed=1",
            "-max_len=512",
            "-runs=" + (seconds == null ? 20_000 : -1),
            "-max_total_time=" + (seconds == null ? 60 : seconds),
            corpus.toString());

    assertThat(output).containsPattern("Done [1-9][0-9]* runs");
    output
        .lines()
        .filter(line -> line.contains("DONE") || line.startsWith("Done"))
        .forEach(System.out::println);
  }
}
