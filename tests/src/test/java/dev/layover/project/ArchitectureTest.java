package dev.layover.project;

import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final String[] AROUND_CORE = {
    "dev.layover.okhttp..",
    "dev.layover.jdk..",
    "dev.layover.postgres..",
    "dev.layover.admin..",
    "dev.layover.spring..",
    "dev.layover.retrofit..",
    "dev.layover.opentelemetry..",
    "dev.layover.cli.."
  };
  private static final JavaClasses ALL =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .importPackages("dev.layover");
  private static final JavaClasses CORE = ALL.that(not(resideInAnyPackage(AROUND_CORE)));
  private static final String INTERNAL = "dev.layover.internal.";
  private static final Path PAGE = Path.of("../docs/development/architecture.md");

  @Test
  void packagesHaveNoCycles() {
    slices().matching("dev.(**)").should().beFreeOfCycles().check(ALL);
  }

  @Test
  void adaptersAndAddOnsUseNothingInternal() {
    noClasses()
        .that()
        .resideInAnyPackage(AROUND_CORE)
        .should()
        .dependOnClassesThat()
        .resideInAPackage("dev.layover.internal..")
        .check(ALL);
  }

  @Test
  void eachInternalPackageIsInTheManualAndUsesOnlyThoseBelowIt() throws IOException {
    String page = Files.readString(PAGE);
    String table = page.substring(page.indexOf("| Package |"), page.indexOf("| Module |"));
    assertLayers(INTERNAL, found("(?m)^\\| `([a-z.]+)` \\|", table));
  }

  @Test
  void theCommandLinesPackagesAreLayeredAsTheManualSays() throws IOException {
    String page = Files.readString(PAGE);
    String row = found("each using only later ones:(.*)", page).get(0);
    assertLayers("dev.layover.cli.", found("`([a-z.]+)`", row));
  }

  private static void assertLayers(String prefix, List<String> topDown) {
    List<String> layers = topDown.stream().map(prefix::concat).toList();
    List<JavaClass> types =
        ALL.stream().filter(t -> t.getPackageName().startsWith(prefix)).toList();
    assertThat(types.stream().map(JavaClass::getPackageName).distinct())
        .containsExactlyInAnyOrderElementsOf(layers);
    for (JavaClass type : types) {
      List<String> above = layers.subList(0, layers.indexOf(type.getPackageName()));
      assertThat(type.getDirectDependenciesFromSelf())
          .noneMatch(use -> above.contains(use.getTargetClass().getPackageName()));
    }
  }

  @Test
  void everyClassThatTheManualNamesExists() throws IOException {
    assertThat(found("\\b([A-Z][a-z]+(?:[A-Z][a-z]+)+)\\b", Files.readString(PAGE)))
        .hasSizeGreaterThan(50)
        .filteredOn(name -> !name.equals("OkHttp") && !name.equals("ArchitectureTest"))
        .isSubsetOf(ALL.stream().map(JavaClass::getSimpleName).toList());
  }

  @Test
  void noTwoClassesInCoreShareAName() {
    assertThat(CORE.stream().filter(JavaClass::isTopLevelClass).map(JavaClass::getSimpleName))
        .filteredOn(name -> !name.equals("package-info"))
        .doesNotHaveDuplicates();
  }

  @Test
  void noClassInCoreNeedsALongListOfOthers() {
    assertThat(CORE.stream().flatMap(type -> type.getConstructors().stream()))
        .filteredOn(constructor -> !constructor.getOwner().isAnonymousClass())
        .noneMatch(
            constructor ->
                constructor.getRawParameterTypes().stream()
                        .filter(type -> type.getPackageName().startsWith(INTERNAL))
                        .count()
                    > 7);
  }

  private static List<String> found(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results().map(match -> match.group(1)).toList();
  }

  @Test
  void coreHasNoHttpClient() {
    noClasses()
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("okhttp3..", "java.net.http..", "com.sun..", "sun..")
        .check(CORE);
  }

  @Test
  void mapDbsOwnTransactionsAreNeverUsed() {
    assertThat(CORE.stream().flatMap(type -> type.getMethodCallsFromSelf().stream()))
        .anyMatch(call -> call.getTargetOwner().getPackageName().startsWith("org.mapdb"))
        .noneMatch(call -> call.getName().equals("transactionEnable"))
        .noneMatch(call -> call.getTargetOwner().getName().contains("StoreWAL"));
  }

  @Test
  void thePublicApiShowsOnlyItsOwnTypesAndTheJdks() {
    List<String> shown =
        CORE.stream()
            .filter(ArchitectureTest::isApi)
            .flatMap(type -> type.getMembers().stream())
            .filter(member -> member.getModifiers().contains(JavaModifier.PUBLIC))
            .map(JavaMember::getAllInvolvedRawTypes)
            .flatMap(Set::stream)
            .map(JavaClass::getBaseComponentType)
            .filter(type -> !type.isPrimitive())
            .map(JavaClass::getName)
            .distinct()
            .toList();
    assertThat(shown)
        .contains("dev.layover.outbox.Outbox")
        .allMatch(name -> name.matches("javax?\\..*|dev\\.layover\\.(?!internal).*"));
  }

  private static boolean isApi(JavaClass type) {
    return !type.getPackageName().contains(".internal")
        && type.getModifiers().contains(JavaModifier.PUBLIC)
        && type.getEnclosingClass().map(ArchitectureTest::isApi).orElse(true);
  }
}
