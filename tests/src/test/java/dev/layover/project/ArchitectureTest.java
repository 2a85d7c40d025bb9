package dev.layover.project;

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
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final String[] AROUND_CORE = {
    "dev.layover.okhttp..", "dev.layover.jdk..", "dev.layover.postgres..", "dev.layover.admin.."
  };
  private static final JavaClasses ALL =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .importPackages("dev.layover");
  private static final JavaClasses CORE =
      ALL.that(
          resideInAnyPackage(AROUND_CORE).or(resideInAnyPackage("dev.layover.cli..")).negate());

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
