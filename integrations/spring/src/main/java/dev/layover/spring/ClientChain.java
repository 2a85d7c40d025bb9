package dev.layover.spring;

import dev.layover.spring.internal.leg.Fields;
import java.lang.reflect.Field;
import java.lang.reflect.ParameterizedType;
import java.net.URI;
import java.util.List;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpRequest;
import org.springframework.http.client.ClientHttpRequestFactory;
import org.springframework.http.client.ClientHttpRequestInterceptor;
import org.springframework.http.client.InterceptingClientHttpRequestFactory;
import org.springframework.http.client.support.HttpRequestWrapper;
import org.springframework.web.client.RestClient;

/**
 * What follows Layover in one client. Layover runs it itself, since the execution that Spring 6
 * gives an interceptor skips the others when it is used again, and hides the request that is sent.
 *
 * @param buffering says which answers the client lets be read more than once
 */
record ClientChain(
    List<ClientHttpRequestInterceptor> interceptors,
    ClientHttpRequestFactory factory,
    @Nullable BiPredicate<URI, HttpMethod> buffering) {

  /** Returns the chain that a request is passing through. */
  static ClientChain of(HttpRequest request) {
    return request instanceof HttpRequestWrapper wrapper ? of(wrapper.getRequest()) : in(request);
  }

  /** Returns the chain that a client, an intercepting factory or a request of one holds. */
  static ClientChain in(Object holder) {
    ClientHttpRequestFactory factory = null;
    List<ClientHttpRequestInterceptor> interceptors = List.of();
    BiPredicate<URI, HttpMethod> buffering = null;
    for (Field field : Fields.of(holder)) {
      Object value = Fields.read(field, holder);
      if (value instanceof ClientHttpRequestFactory found && factory == null) {
        factory = found;
      } else if (value instanceof List<?> list && isInterceptors(field)) {
        interceptors = after(list);
      } else if (value instanceof BiPredicate<?, ?> found) {
        buffering = cast(found);
      }
    }
    if (factory == null) {
      throw new IllegalStateException(
          "Layover cannot find the request factory in a "
              + holder.getClass().getName()
              + ". It must be the first interceptor of a RestClient or RestTemplate");
    }
    return new ClientChain(interceptors, factory, buffering);
  }

  /** Returns whether Spring holds the client's request bodies in memory, even without Layover. */
  static boolean holdsBodies(RestClient client) {
    return Fields.find(client, BiPredicate.class).isPresent()
        || Fields.of(client).stream()
            .anyMatch(field -> isInterceptors(field) && Fields.read(field, client) != null);
  }

  private static boolean isInterceptors(Field field) {
    return field.getGenericType() instanceof ParameterizedType list
        && list.getActualTypeArguments()[0].equals(ClientHttpRequestInterceptor.class);
  }

  /** Returns the chain of a template's factory, which has no interceptors if it is a plain one. */
  static ClientChain behind(ClientHttpRequestFactory factory) {
    return factory instanceof InterceptingClientHttpRequestFactory
        ? in(factory)
        : new ClientChain(List.of(), factory, null);
  }

  private static List<ClientHttpRequestInterceptor> after(List<?> all) {
    int first = all.size();
    while (first > 0 && !(all.get(first - 1) instanceof LayoverInterceptor)) {
      first--;
    }
    return all.subList(first, all.size()).stream()
        .map(ClientHttpRequestInterceptor.class::cast)
        .toList();
  }

  @SuppressWarnings("unchecked")
  private static BiPredicate<URI, HttpMethod> cast(BiPredicate<?, ?> predicate) {
    return (BiPredicate<URI, HttpMethod>) predicate;
  }

  /** Spring gives a request a predicate where its client has none, so that must not count. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ClientChain that
        && factory.equals(that.factory)
        && interceptors.equals(that.interceptors);
  }

  @Override
  public int hashCode() {
    return 31 * factory.hashCode() + interceptors.hashCode();
  }

  ClientChain withoutInterceptors() {
    return new ClientChain(List.of(), factory, null);
  }

  boolean buffers(HttpRequest request) {
    return buffering != null && buffering.test(request.getURI(), request.getMethod());
  }
}
