package dev.layover.project;

import static dev.layover.project.MarkdownPage.ROOT;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * The build has no Kotlin compiler, so the manual may only quote what tests/kotlin/run compiles.
 */
class KotlinBlocksTest {
  @Test
  void everyKotlinBlockIsPartOfATestedRecipe() throws IOException {
    StringBuilder recipes = new StringBuilder();
    try (Stream<Path> files = Files.list(ROOT.resolve("tests/kotlin/src/test/kotlin/recipes"))) {
      for (Path file : files.toList()) {
        recipes.append(Files.readString(file));
      }
    }
    assertThat(MarkdownPage.under(ROOT))
        .flatExtracting(page -> page.blocks("kotlin"))
        .isNotEmpty()
        .allMatch(recipes.toString()::contains);
  }
}
