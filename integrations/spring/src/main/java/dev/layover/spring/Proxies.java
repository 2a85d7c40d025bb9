package dev.layover.spring;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.web.client.RestClient;

/**
 * Stands in for builders and clients, so that Layover knows each client from the moment when it is
 * built. They are proxies because the two interfaces differ between Spring 6 and 7.
 */
final class Proxies {
  private Proxies() {}

  /** Returns a builder that, like its clones, leaves building to {@code build}. */
  static RestClient.Builder builder(
      RestClient.Builder plain, Function<RestClient.Builder, RestClient> build) {
    return proxy(RestClient.Builder.class, new Building(plain, build));
  }

  /** Returns the builder that {@code builder} stands in for, or else itself. */
  static RestClient.Builder plain(RestClient.Builder builder) {
    return Proxy.isProxyClass(builder.getClass())
            && Proxy.getInvocationHandler(builder) instanceof Building building
        ? building.plain
        : builder;
  }

  static RestClient client(RestClient client, Supplier<RestClient.Builder> mutate) {
    return proxy(
        RestClient.class,
        (proxy, method, arguments) ->
            method.getName().equals("mutate")
                ? mutate.get()
                : forward(proxy, client, method, arguments));
  }

  private record Building(RestClient.Builder plain, Function<RestClient.Builder, RestClient> build)
      implements InvocationHandler {
    @Override
    public @Nullable Object invoke(Object proxy, Method method, Object[] arguments)
        throws Throwable {
      return switch (method.getName()) {
        case "build" -> build.apply(plain);
        case "clone" -> builder(plain.clone(), build);
        default -> forward(proxy, plain, method, arguments);
      };
    }
  }

  private static @Nullable Object forward(
      Object proxy, Object target, Method method, Object[] arguments) throws Throwable {
    if (method.getName().equals("equals")) {
      return proxy == arguments[0];
    }
    try {
      Object result = method.invoke(target, arguments);
      return result == target ? proxy : result;
    } catch (InvocationTargetException e) {
      throw e.getTargetException();
    }
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }
}
