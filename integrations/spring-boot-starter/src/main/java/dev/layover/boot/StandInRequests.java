package dev.layover.boot;

import dev.layover.spi.Attachment;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpSession;
import java.lang.reflect.Proxy;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.springframework.web.context.request.RequestAttributes;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.ServletRequestAttributes;

/**
 * Gives a replay an empty servlet request. Spring Security's usual manager of OAuth2 clients
 * fetches no token outside of one, though it wants no more of it than a session to keep the token
 * in.
 */
final class StandInRequests {
  private static final String CALLERS = "dev.layover.request";

  // Holds the application's own tokens, one for each registration.
  private final Map<Object, Object> nobodysSession = new ConcurrentHashMap<>();

  void capture(Map<String, Object> attributes) {
    RequestAttributes current = RequestContextHolder.getRequestAttributes();
    if (current != null) {
      attributes.put(CALLERS, current);
    }
  }

  Attachment.Scope restore(Map<String, Object> attributes) {
    RequestAttributes before = RequestContextHolder.getRequestAttributes();
    RequestContextHolder.setRequestAttributes(
        attributes.get(CALLERS) instanceof RequestAttributes callers
            ? callers
            : standIn(
                attributes.containsKey(Principals.NAME)
                    ? new ConcurrentHashMap<>()
                    : nobodysSession));
    return () -> RequestContextHolder.setRequestAttributes(before);
  }

  private static RequestAttributes standIn(Map<Object, Object> kept) {
    HttpSession session = empty(HttpSession.class, kept, null);
    return new ServletRequestAttributes(
        empty(HttpServletRequest.class, new ConcurrentHashMap<>(), session),
        empty(HttpServletResponse.class, new ConcurrentHashMap<>(), null));
  }

  /** Anything else fails, so that an interceptor which relays a header sends nothing without it. */
  private static <T> T empty(
      Class<T> type, Map<Object, Object> attributes, @Nullable HttpSession session) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) ->
                switch (method.getName()) {
                  case "getSession" -> session;
                  case "getAttribute" -> attributes.get(arguments[0]);
                  case "setAttribute" ->
                      attributes.compute(arguments[0], (name, old) -> arguments[1]);
                  case "removeAttribute" -> attributes.remove(arguments[0]);
                  case "getParameter" -> null;
                  case "equals" -> proxy == arguments[0];
                  case "hashCode" -> System.identityHashCode(proxy);
                  case "toString" -> "Layover's replay";
                  default ->
                      throw new IllegalStateException(
                          "A replay has no servlet request to answer " + method.getName());
                }));
  }
}
