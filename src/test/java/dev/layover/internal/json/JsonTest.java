package dev.layover.internal.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Body;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

class JsonTest {
  private static final String SEED = "20";
  private static final Arbitrary<String> KEYS = Arbitraries.of("a", "b", "c", "d/~", "é\"");

  @Provide
  Arbitrary<Json> values() {
    Arbitrary<Json> leaves =
        Arbitraries.oneOf(
            Arbitraries.of("1", "1.10", "-0.0", "1e400", "12345678901234567890123")
                .map(Json.Num::new),
            Arbitraries.of("", "tmp-7", "x tmp-7", "\"\\\n", "😀").map(Json.Str::new),
            Arbitraries.of(Json.Literal.values()));
    return Arbitraries.recursive(
        () -> leaves,
        inner ->
            Arbitraries.oneOf(
                leaves,
                inner.list().ofMaxSize(3).map(Json.Arr::new),
                Arbitraries.maps(KEYS, inner).ofMaxSize(4).map(Json.Obj::new)),
        2);
  }

  @Provide
  Arbitrary<Json.Obj> objects() {
    return Arbitraries.maps(KEYS, values()).ofMaxSize(4).map(Json.Obj::new);
  }

  @Property(seed = SEED, tries = 300)
  void textSurvivesARoundTrip(@ForAll("values") Json value) throws IOException {
    Body text = JsonText.write(value);
    assertThat(JsonText.parse(text, "it")).isEqualTo(value);
    assertThat(JsonText.write(JsonText.parse(text, "it")).text()).isEqualTo(text.text());
  }

  @Property(seed = SEED, tries = 300)
  void replacingTouchesWholeStringsAlone(@ForAll("values") Json value) throws IOException {
    String text = " " + JsonText.write(value).text().replace(",", " ,\n");
    byte[] replaced =
        JsonScalars.replace(
            text.getBytes(UTF_8),
            (path, found) -> found.equals(new Json.Str("tmp-7")) ? new Json.Str("4\"2") : null);
    assertThat(replaced).asString(UTF_8).isEqualTo(text.replace("\"tmp-7\"", "\"4\\\"2\""));
  }

  @Property(seed = SEED, tries = 300)
  void aChangeOnOneSideIsTaken(@ForAll("values") Json base, @ForAll("values") Json changed)
      throws IOException {
    assertThat(JsonMerge.threeWay(base, changed, base)).isEqualTo(changed);
    assertThat(JsonMerge.threeWay(base, base, changed)).isEqualTo(changed);
    assertThat(JsonMerge.threeWay(base, changed, changed)).isEqualTo(changed);
  }

  @Property(seed = SEED, tries = 1000)
  void theSidesCanBeSwapped(
      @ForAll("objects") Json.Obj base,
      @ForAll("objects") Json.Obj one,
      @ForAll("objects") Json.Obj two) {
    Json ours = JsonMerge.patch(base, one);
    Json theirs = JsonMerge.patch(base, two);
    assertThat(merged(base, ours, theirs)).isEqualTo(merged(base, theirs, ours));
  }

  @Property(seed = SEED, tries = 1000)
  void changesToDifferentFieldsAreBothKept(
      @ForAll("objects") Json.Obj base,
      @ForAll("objects") Json.Obj one,
      @ForAll("objects") Json.Obj two) {
    Map<String, Json> rest = new HashMap<>(two.fields());
    rest.keySet().removeAll(one.fields().keySet());
    Json ours = JsonMerge.patch(base, one);
    Json.Obj other = new Json.Obj(rest);
    assertThat(merged(base, ours, JsonMerge.patch(base, other)))
        .contains(JsonMerge.patch(ours, other));
  }

  @Property(seed = SEED, tries = 300)
  void aFieldChangedOnBothSidesIsNamed(@ForAll("objects") Json.Obj base) {
    Json ours = JsonMerge.shallow(base, new Json.Obj(Map.of("a", new Json.Str("ours"))));
    Json theirs = JsonMerge.shallow(base, new Json.Obj(Map.of("a", new Json.Str("theirs"))));
    assertThatThrownBy(() -> JsonMerge.threeWay(base, ours, theirs))
        .hasMessage("both sides changed /a");
  }

  @Property(seed = SEED, tries = 1000)
  void aPatchDoesTheSameTwiceOrTrimmed(
      @ForAll("objects") Json.Obj base, @ForAll("objects") Json.Obj patch) {
    Json once = JsonMerge.patch(base, patch);
    assertThat(JsonMerge.patch(once, patch)).isEqualTo(once);
    assertThat(JsonMerge.patch(base, JsonMerge.trim(patch, base))).isEqualTo(once);
    assertThat(JsonMerge.trim(patch, once)).isEqualTo(new Json.Obj(Map.of()));
  }

  private static Optional<Json> merged(Json base, Json ours, Json theirs) {
    try {
      return Optional.of(JsonMerge.threeWay(base, ours, theirs));
    } catch (JsonException clash) {
      return Optional.empty();
    }
  }
}
