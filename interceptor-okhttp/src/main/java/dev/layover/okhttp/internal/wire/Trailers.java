package dev.layover.okhttp.internal.wire;

import static java.util.Objects.requireNonNull;

import dev.layover.okhttp.internal.body.CopiedBody;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.function.Supplier;
import okhttp3.Headers;
import okhttp3.Response;
import okio.BufferedSource;
import okio.Okio;
import org.jspecify.annotations.Nullable;

/**
 * In OkHttp 5, {@code Response.trailers()} skips the rest of the network's body. Behind a {@link
 * CopiedBody} that would pass for its end, and a cut body would be cached. This makes it skip
 * through the copy. It uses reflection because OkHttp 4 has no such types, and no such skipping.
 */
public final class Trailers {
  private static final @Nullable Trailers AVAILABLE = find();

  private final Class<?> sourceType;
  private final Method setSource;

  private Trailers(Class<?> sourceType) throws NoSuchMethodException {
    this.sourceType = sourceType;
    this.setSource = Response.Builder.class.getMethod("trailers", sourceType);
  }

  private static @Nullable Trailers find() {
    try {
      ClassLoader loader = Response.class.getClassLoader();
      return new Trailers(Class.forName("okhttp3.TrailersSource", false, loader));
    } catch (ReflectiveOperationException okHttp4) {
      return null;
    }
  }

  /** Gives {@code builder} the trailers of {@code network}, to be had once {@code body} is read. */
  public static void follow(BufferedSource body, Response network, Response.Builder builder) {
    if (AVAILABLE != null) {
      AVAILABLE.give(builder, (proxy, method, args) -> answer(method, args, body, network));
    }
  }

  /** Gives {@code builder} trailers that are known. OkHttp 4 has no way to take any. */
  public static void set(Response.Builder builder, Supplier<Headers> trailers) {
    if (AVAILABLE != null) {
      AVAILABLE.give(
          builder,
          (proxy, method, args) ->
              method.getReturnType() == Headers.class
                  ? trailers.get()
                  : method.invoke(trailers, args));
    }
  }

  /** Returns the trailers if they have come, without waiting or skipping any of the body. */
  static Headers soFar(Response network) {
    try {
      Object come =
          AVAILABLE == null
              ? network.trailers()
              : Response.class.getMethod("peekTrailers").invoke(network);
      return come == null ? Headers.of() : (Headers) come;
    } catch (IOException | IllegalStateException | ReflectiveOperationException tooEarly) {
      return Headers.of();
    }
  }

  private static @Nullable Object answer(
      Method method, Object[] args, BufferedSource body, Response network) throws Throwable {
    try {
      return switch (method.getName()) {
        case "get" -> {
          if (body.isOpen()) {
            body.readAll(Okio.blackhole());
          }
          yield network.trailers();
        }
        case "peek" -> Response.class.getMethod("peekTrailers").invoke(network);
        default -> method.invoke(network, args);
      };
    } catch (InvocationTargetException e) {
      throw requireNonNull(e.getCause());
    }
  }

  private void give(Response.Builder builder, InvocationHandler source) {
    Class<?>[] types = {sourceType};
    try {
      setSource.invoke(builder, Proxy.newProxyInstance(sourceType.getClassLoader(), types, source));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("This version of OkHttp cannot be given trailers", e);
    }
  }
}
