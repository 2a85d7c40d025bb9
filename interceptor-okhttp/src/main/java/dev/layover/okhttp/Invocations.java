package dev.layover.okhttp;

import java.lang.reflect.Method;
import java.util.Collections;
import java.util.List;
import okhttp3.Request;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Keeps the method of Retrofit's {@code Invocation}, from whose annotations interceptors choose
 * credentials. Its arguments could be anything, and come back null. Retrofit is optional, hence the
 * reflection.
 */
final class Invocations {
  private static final @Nullable Invocations RETROFIT = find();

  private final Class<Object> type;
  private final Method method;
  private final Method of;

  private Invocations(Class<Object> type) throws NoSuchMethodException {
    this.type = type;
    this.method = type.getMethod("method");
    this.of = type.getMethod("of", Method.class, List.class);
  }

  @SuppressWarnings("unchecked") // Its tags are only ever what its own factory returns.
  private static @Nullable Invocations find() {
    try {
      return new Invocations((Class<Object>) Class.forName("retrofit2.Invocation"));
    } catch (ReflectiveOperationException | LinkageError noRetrofit) {
      return null;
    }
  }

  static boolean isTheType(Class<?> type) {
    return RETROFIT != null && RETROFIT.type.equals(type);
  }

  static @Nullable String textOf(Request request) {
    Invocations retrofit = RETROFIT;
    Object invocation = retrofit == null ? null : request.tag(retrofit.type);
    if (retrofit == null || invocation == null) {
      return null;
    }
    try {
      return textOf((Method) retrofit.method.invoke(invocation));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("This version of Retrofit does not tell its method", e);
    }
  }

  private static String textOf(Method method) {
    StringBuilder text = new StringBuilder(method.getDeclaringClass().getName());
    text.append('#').append(method.getName());
    for (Class<?> parameter : method.getParameterTypes()) {
      text.append(',').append(parameter.getName());
    }
    return text.toString();
  }

  /** Few interceptors look at it, so a write whose method an upgrade took away goes without. */
  static void restore(String text, Request.Builder into) {
    Invocations retrofit = RETROFIT;
    try {
      Method method = retrofit == null ? null : methodOf(text);
      if (retrofit != null && method != null) {
        List<?> arguments = Collections.nCopies(method.getParameterTypes().length, null);
        into.tag(retrofit.type, retrofit.of.invoke(null, method, arguments));
        return;
      }
    } catch (ReflectiveOperationException | LinkageError gone) {
      // As when the method is.
    }
    LoggerFactory.getLogger(Invocations.class)
        .warn("A write is replayed without its Invocation, because {} is gone", text);
  }

  /** Takes the one method of that name if an upgrade has changed its parameters. */
  private static @Nullable Method methodOf(String text) throws ClassNotFoundException {
    String[] parts = text.split("[#,]", 3);
    Method namesake = null;
    int namesakes = 0;
    for (Method method : load(parts[0]).getDeclaredMethods()) {
      if (textOf(method).equals(text)) {
        return method;
      }
      if (method.getName().equals(parts[1])) {
        namesake = method;
        namesakes++;
      }
    }
    return namesakes == 1 ? namesake : null;
  }

  private static Class<?> load(String name) throws ClassNotFoundException {
    try {
      return Class.forName(name, false, Thread.currentThread().getContextClassLoader());
    } catch (ClassNotFoundException e) {
      return Class.forName(name, false, Invocations.class.getClassLoader());
    }
  }
}
