package dev.layover.cli.export;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.layover.Layover;
import dev.layover.cli.Cli;
import dev.layover.cli.Main;
import dev.layover.cli.Stores;
import dev.layover.outbox.DeadLetter;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LargeImportTest {
  private static final String START =
      "{\"id\":\"%s\",\"method\":\"POST\",\"url\":\"http://api.test/a\",";
  private static final int MEGABYTES = 110;

  @TempDir Path temp;
  private Path dir;
  private Path file;

  @BeforeEach
  void createOutbox() throws IOException {
    dir = Stores.empty(temp.resolve("data"));
    file = temp.resolve("in.jsonl");
  }

  private static String line(Object id, String rest) {
    return START.formatted(id) + rest + "}\n";
  }

  private static String lines(int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> line(i, "\"body\":\"b\""))
        .collect(Collectors.joining());
  }

  private Cli importing(String content, Object... more) throws IOException {
    Files.writeString(file, content);
    return Cli.run(
        Stream.concat(Stream.of("dead", "import", file, "--dir", dir), Stream.of(more)).toArray());
  }

  private long stored() {
    return Cli.run("status", "--dir", dir, "--json").json().get("deadLetters").asLong();
  }

  @Test
  void aTextBodyIsReadAsJacksonReadsIt() throws IOException {
    List<String> pieces =
        List.of(
            "a",
            "é",
            "😀",
            "\\\"",
            "\\\\",
            "\\/",
            "\\b\\f\\n\\r\\t",
            "\\u20Ac",
            "\\ud83d\\ude00",
            "//",
            "/*",
            "}");
    Random random = new Random(1);
    List<String> texts = new ArrayList<>();
    StringBuilder content = new StringBuilder();
    for (int i = 0; i < 60; i++) {
      texts.add(
          random
              .ints(i == 0 ? 50_000 : (i - 1) * 37, 0, pieces.size())
              .mapToObj(pieces::get)
              .collect(Collectors.joining("", "\"", "\"")));
      content.append(line(i, "\"body\":" + texts.get(i) + ",\"metadata\":{\"body\":\"m\"}"));
    }
    importing(content.toString()).exits(0);
    try (Layover layover = Layover.builder(dir).build()) {
      for (int i = 0; i < texts.size(); i++) {
        DeadLetter letter = layover.deadLetters().get("" + i).orElseThrow();
        assertThat(letter.request().body().text()).isEqualTo(Cli.parse(texts.get(i)).asText());
        assertThat(letter.metadata()).containsEntry("body", "m");
      }
    }
  }

  @Test
  void aFaultFarIntoTheFileIsNamedByItsLineAndAddsNothing() throws IOException {
    for (String body : List.of("\"\\x\"}", "\"\\u12g4\"}", "\"a\nb\"}", "\"never ends")) {
      assertThat(importing(lines(600) + START.formatted("x") + "\"body\":" + body).exits(2).err())
          .contains("in.jsonl:601: not valid JSON");
    }
    assertThat(stored()).isZero();
  }

  @Test
  void aRefusalFarIntoTheFileTakesBackOnlyWhatTheImportAdded() throws IOException {
    importing(lines(3)).exits(0);
    Path config = Files.writeString(temp.resolve("config.json"), "{\"maxWrites\": 505}");
    assertThat(importing(lines(510), "--config", config).exits(1).err())
        .contains("Nothing was imported.", "505");
    assertThat(stored()).isEqualTo(3);
    assertThat(importing(lines(510)).exits(0).out()).contains("Imported 507", "skipped 3");
  }

  @Tag("slow")
  @Timeout(600)
  @ParameterizedTest
  @CsvSource({
    "110000, body, false",
    "2000, body, true",
    "1, body, false",
    "1, bodyBase64, false",
    "440, lastResponse, false"
  })
  void aFileLargerThanTheHeapGoesInAndOut(int count, String key, boolean asArray) throws Exception {
    byte[] noise = Stores.noise(750_000);
    int thousands = MEGABYTES * 1000 / count;
    try (Writer out = Files.newBufferedWriter(file)) {
      String text = Base64.getEncoder().encodeToString(noise);
      out.write(asArray ? "[" : "");
      for (int i = 0; i < count; i++) {
        boolean response = key.equals("lastResponse");
        out.write(
            START.formatted(i)
                + "\""
                + key
                + (response ? "\":{\"status\":422,\"body\":\"" : "\":\""));
        for (int k = 0; k < thousands; k++) {
          out.write(text, k % 1000 * 1000, 1000);
        }
        out.write((response ? "\"}}" : "\"}") + (asArray ? "," : "\n"));
      }
      out.write(asArray ? "]" : "");
    }
    Path exported = temp.resolve("out.jsonl");
    assertThat(underSmallHeap("import", file).get("imported").asInt()).isEqualTo(count);
    assertThat(underSmallHeap("export", exported).get("exported").asInt()).isEqualTo(count);
    assertThat(Files.size(exported)).isGreaterThan(MEGABYTES * 1_000_000L);
  }

  private JsonNode underSmallHeap(String command, Path argument) throws Exception {
    Path log = temp.resolve(command + ".log");
    Process process =
        new ProcessBuilder(
                Cli.words(
                    Path.of(System.getProperty("java.home"), "bin", "java"),
                    "-Xmx64m",
                    "-cp",
                    System.getProperty("java.class.path"),
                    Main.class.getName(),
                    "dead",
                    command,
                    argument,
                    "--dir",
                    dir,
                    "--json"))
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      assertThat(process.waitFor(5, TimeUnit.MINUTES)).isTrue();
      assertThat(process.exitValue()).as(Files.readString(log)).isZero();
      return Cli.parse(Files.readString(log));
    } finally {
      process.destroyForcibly();
    }
  }
}
