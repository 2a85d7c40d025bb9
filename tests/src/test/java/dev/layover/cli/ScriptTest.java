package dev.layover.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/**
 * Runs the real script in a small tree, with stand-ins for Maven and Java that record their use.
 */
@DisabledOnOs(OS.WINDOWS)
class ScriptTest {
  @TempDir Path temp;
  private Path root;
  private Path source;
  private Path jar;

  private record Run(int exit, long pid, String out, String err) {}

  @BeforeEach
  void layOut() throws IOException {
    root = Files.createDirectory(temp.toRealPath().resolve("my checkout"));
    Files.copy(Path.of("../layover"), root.resolve("layover"), StandardCopyOption.COPY_ATTRIBUTES);
    Files.createSymbolicLink(temp.resolve("link"), Path.of("my checkout/layover"));
    source = Files.createFile(Files.createDirectories(root.resolve("src/main")).resolve("A.java"));
    jar = root.resolve("cli/target/layover.jar");
    tool("java", "printf '%s|' $$ \"$PWD\" \"$@\"; exit 5");
    tool("mvn", "echo chatter; touch cli/target/layover.jar");
  }

  private void tool(String name, String script) throws IOException {
    Path file =
        Files.writeString(
            Files.createDirectories(temp.resolve("bin")).resolve(name),
            "#!/bin/sh\n" + script + "\n");
    assertThat(file.toFile().setExecutable(true)).isTrue();
  }

  private Run run() throws Exception {
    ProcessBuilder builder =
        new ProcessBuilder(temp.resolve("link").toString(), "status", "two words")
            .directory(temp.toFile());
    builder
        .environment()
        .merge("PATH", temp.resolve("bin").toString(), (path, bin) -> bin + ":" + path);
    builder.environment().put("JAVA_HOME", temp.toString());
    builder.environment().remove("LAYOVER_JAVA_OPTS");
    Process process = builder.start();
    return new Run(
        process.waitFor(),
        process.pid(),
        new String(process.getInputStream().readAllBytes(), UTF_8),
        new String(process.getErrorStream().readAllBytes(), UTF_8));
  }

  @Test
  void buildsOnlyWhenNeededAndThenBecomesTheJvm() throws Exception {
    Run first = run();
    assertThat(first.exit()).isEqualTo(5);
    assertThat(first.out())
        .startsWith(first.pid() + "|" + temp.toRealPath() + "|")
        .endsWith("layover.jar|status|two words|");
    assertThat(first.err()).contains("building").doesNotContain("chatter");
    assertThat(run().err()).isEmpty();

    Files.setLastModifiedTime(
        source, FileTime.from(Files.getLastModifiedTime(jar).toInstant().plusSeconds(5)));
    assertThat(run().err()).contains("building");
  }

  @Test
  void aFailedBuildShowsWhyAndRunsNothing() throws Exception {
    tool("mvn", "touch cli/target/layover.jar; echo no compiler; exit 1");
    for (Run run : List.of(run(), run())) {
      assertThat(run.exit()).isEqualTo(1);
      assertThat(run.out()).isEmpty();
      assertThat(run.err()).contains("no compiler", "the build failed");
    }
  }
}
