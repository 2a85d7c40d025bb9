package dev.layover.admin.internal;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.ExportedLetter;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Proxy;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Turns the arguments and results of {@link Operations} into JSON and back. Only the declared type
 * says what is built, never the peer. Layover's views, such as its status, go as the values of
 * their methods, by name, so a method that a later release adds with a default needs nothing here.
 */
final class ValueCodec {
  private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
  private static final Map<Class<?>, Function<String, Object>> FROM_TEXT =
      Map.of(
          String.class, text -> text,
          boolean.class, Boolean::valueOf,
          int.class, Integer::valueOf,
          long.class, Long::valueOf,
          double.class, Double::valueOf,
          Instant.class, Instant::parse,
          Duration.class, Duration::parse);

  private final List<Body> attached;

  /** The JSON refers to {@code attached} by index. Encoding adds to it. */
  ValueCodec(List<Body> attached) {
    this.attached = attached;
  }

  JsonNode encode(@Nullable Object value, Type type) throws ReflectiveOperationException {
    return encode(value, type, true);
  }

  private JsonNode encode(@Nullable Object value, Type type, boolean withBytes)
      throws ReflectiveOperationException {
    Class<?> kind = kindOf(type);
    ObjectNode fields = NODES.objectNode();
    if (value == null) {
      return NODES.nullNode();
    } else if (FROM_TEXT.containsKey(kind)) {
      return NODES.textNode(value.toString());
    } else if (value instanceof Enum<?> constant) {
      return NODES.textNode(constant.name());
    } else if (value instanceof Optional<?> optional) {
      return encode(optional.orElse(null), itemOf(type), withBytes);
    } else if (value instanceof List<?> list) {
      ArrayNode items = NODES.arrayNode();
      for (Object item : list) {
        items.add(encode(item, itemOf(type), withBytes));
      }
      return items;
    } else if (value instanceof Headers headers) {
      ArrayNode items = NODES.arrayNode();
      headers.forEach((name, text) -> items.add(name).add(text));
      return items;
    } else if (value instanceof Map<?, ?> map) {
      for (Map.Entry<?, ?> entry : map.entrySet()) {
        fields.set((String) entry.getKey(), encode(entry.getValue(), itemOf(type), withBytes));
      }
    } else if (value instanceof Body body) {
      fields.put("length", body.length());
      if (withBytes) {
        fields.put("attached", attached.size());
        attached.add(body);
      }
    } else {
      for (Method getter : gettersOf(kind)) {
        fields.set(
            getter.getName(),
            encode(
                getter.invoke(value),
                getter.getGenericReturnType(),
                withBytes && !kind.isInterface()));
      }
    }
    return fields;
  }

  @Nullable Object decode(JsonNode json, Type type) throws ReflectiveOperationException {
    Class<?> kind = kindOf(type);
    if (kind == Optional.class) {
      return Optional.ofNullable(decode(json, itemOf(type)));
    } else if (json.isNull() || json.isMissingNode()) {
      return null;
    } else if (FROM_TEXT.containsKey(kind)) {
      return FROM_TEXT.get(kind).apply(json.asText());
    } else if (kind.isEnum()) {
      return kind.getField(json.asText()).get(null);
    } else if (kind == List.class) {
      List<@Nullable Object> items = new ArrayList<>();
      for (JsonNode item : json) {
        items.add(decode(item, itemOf(type)));
      }
      return items;
    } else if (kind == Map.class) {
      Map<String, @Nullable Object> map = new LinkedHashMap<>();
      for (Map.Entry<String, JsonNode> field : json.properties()) {
        map.put(field.getKey(), decode(field.getValue(), itemOf(type)));
      }
      return map;
    } else if (kind == Headers.class) {
      return headers(json);
    } else if (kind == Body.class) {
      return body(json);
    } else if (kind == Request.class) {
      return request(json);
    } else if (kind == Response.class) {
      return Response.of(
          json.path("status").asInt(), headers(json.path("headers")), body(json.path("body")));
    } else if (kind == ExportedLetter.class) {
      return letter(json);
    }
    return kind.isRecord() ? record(json, kind) : view(json, kind);
  }

  private static Headers headers(JsonNode json) {
    List<String> texts = new ArrayList<>();
    json.forEach(text -> texts.add(text.asText()));
    return Headers.of(texts.toArray(String[]::new));
  }

  private Body body(JsonNode json) {
    if (!json.has("attached")) {
      return Body.of(
          json.path("length").asLong(),
          () -> {
            throw new IOException("A listing has only the length of a body");
          });
    }
    Body bytes = attached.get(json.path("attached").asInt());
    return bytes.length() >= 0 ? bytes : Body.of(json.path("length").asLong(), bytes::open);
  }

  private Request request(JsonNode json) {
    return Request.of(json.path("method").asText(), json.path("url").asText())
        .withHeaders(headers(json.path("headers")))
        .withBody(body(json.path("body")));
  }

  private ExportedLetter letter(JsonNode json) throws ReflectiveOperationException {
    ExportedLetter.Builder builder =
        ExportedLetter.builder(json.path("id").asText(), request(json.path("request")));
    for (Method setter : ExportedLetter.Builder.class.getMethods()) {
      if (json.has(setter.getName())) {
        setter.invoke(
            builder, decode(json.path(setter.getName()), setter.getGenericParameterTypes()[0]));
      }
    }
    return builder.build();
  }

  private Object record(JsonNode json, Class<?> kind) throws ReflectiveOperationException {
    List<@Nullable Object> values = new ArrayList<>();
    for (Method getter : gettersOf(kind)) {
      values.add(decode(json.path(getter.getName()), getter.getGenericReturnType()));
    }
    return kind.getConstructors()[0].newInstance(values.toArray());
  }

  private Object view(JsonNode json, Class<?> kind) throws ReflectiveOperationException {
    Map<String, @Nullable Object> values = new HashMap<>();
    for (Method getter : gettersOf(kind)) {
      if (json.has(getter.getName())) {
        values.put(
            getter.getName(), decode(json.path(getter.getName()), getter.getGenericReturnType()));
      }
    }
    InvocationHandler handler =
        (view, method, arguments) -> {
          if (method.getDeclaringClass() == Object.class) {
            return method.invoke(json, arguments);
          }
          return values.containsKey(method.getName())
              ? values.get(method.getName())
              : InvocationHandler.invokeDefault(view, method, arguments);
        };
    return Proxy.newProxyInstance(kind.getClassLoader(), new Class<?>[] {kind}, handler);
  }

  private static List<Method> gettersOf(Class<?> kind) {
    return kind.isRecord()
        ? Stream.of(kind.getRecordComponents()).map(RecordComponent::getAccessor).toList()
        : Stream.of(kind.getMethods())
            .filter(
                method ->
                    method.getParameterCount() == 0 && !Modifier.isStatic(method.getModifiers()))
            .filter(
                method ->
                    method.getDeclaringClass() != Object.class
                        && !method.getName().equals("toString"))
            .toList();
  }

  private static Class<?> kindOf(Type type) {
    return (Class<?>) (type instanceof ParameterizedType generic ? generic.getRawType() : type);
  }

  private static Type itemOf(Type type) {
    Type[] arguments = ((ParameterizedType) type).getActualTypeArguments();
    return arguments[arguments.length - 1];
  }
}
