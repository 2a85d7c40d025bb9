package dev.layover.okhttp;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import okhttp3.Response;
import okio.BufferedSource;
import okio.Okio;
import org.jspecify.annotations.Nullable;

/**
 * In OkHttp 5, {@code Response.trailers()} skips the rest of the network's body. Behind a {@link
 * CopiedBody} that would pass for its end, and a cut body would be cached. This makes it skip
 * through the copy. It uses reflection because OkHttp 4 has no such types, and no such skipping.
 */
final class Trailers {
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
  static void follow(BufferedSource body, Response network, Response.Builder builder) {
    if (AVAILABLE != null) {
      AVAILABLE.set(builder, (proxy, method, args) -> answer(method, args, body, network));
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

  private void set(Response.Builder builder, InvocationHandler source) {
    Class<?>[] types = {sourceType};
    try {
      setSource.invoke(builder, Proxy.newProxyInstance(sourceType.getClassLoader(), types, source));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("This version of OkHttp cannot be given trailers", e);
    }
  }
}
