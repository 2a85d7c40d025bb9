package dev.layover.okhttp;

import static java.util.Objects.requireNonNull;

import java.util.function.Function;
import okhttp3.Request;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one type of request tag with a queued write, so that interceptors find it on replay too:
 *
 * <pre>{@code
 * TagCodec<Tenant> tenants = TagCodec.of("tenant", Tenant.class, Tenant::id, Tenant::new);
 * OkHttpClient client = LayoverInterceptor.install(layover, "", builder, tenants);
 * }</pre>
 *
 * <p>The method of Retrofit's {@code Invocation} is kept without one.
 *
 * @param <T> the type that the tag is set and read under
 */
public final class TagCodec<T> {
  private final String name;
  private final Class<T> type;
  private final Function<? super T, String> toText;
  private final Function<String, ? extends T> fromText;

  private TagCodec(
      String name,
      Class<T> type,
      Function<? super T, String> toText,
      Function<String, ? extends T> fromText) {
    this.name = name;
    this.type = requireNonNull(type, "type");
    this.toText = requireNonNull(toText, "toText");
    this.fromText = requireNonNull(fromText, "fromText");
  }

  /**
   * Returns a codec. A write whose tag cannot be made again is not sent without it: each try fails,
   * and it becomes a dead letter.
   *
   * @param name is stored with writes, so it stays the same across versions of the application
   * @param toText runs for each call with such a tag, and gives at most 4,096 characters
   * @throws IllegalArgumentException unless the name is 1 to 64 letters, digits, dots or hyphens
   */
  public static <T> TagCodec<T> of(
      String name,
      Class<T> type,
      Function<? super T, String> toText,
      Function<String, ? extends T> fromText) {
    if (!name.matches("[A-Za-z0-9.-]+") || name.length() > 64) {
      throw new IllegalArgumentException(
          "name must be 1 to 64 letters, digits, dots or hyphens, but is \"" + name + "\"");
    }
    return new TagCodec<>(name, type, toText, fromText);
  }

  String name() {
    return name;
  }

  Class<T> type() {
    return type;
  }

  @Nullable String textOf(Request request) {
    T tag = request.tag(type);
    return tag == null ? null : requireNonNull(toText.apply(tag), "toText returned null");
  }

  void restore(String text, Request.Builder into) {
    into.tag(type, requireNonNull(fromText.apply(text), "fromText returned null"));
  }
}
