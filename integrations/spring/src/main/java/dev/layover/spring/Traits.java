package dev.layover.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.spring.internal.leg.Fields;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.net.URI;
import java.security.Principal;
import java.util.StringJoiner;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Digests of how a client is set up, which are the same after a restart. */
final class Traits {
  private static final int MAX_DEPTH = 3;

  private Traits() {}

  /** Says what a client must have to stand in for this one; nothing if any will do. */
  static String inWords(ClientChain chain, boolean ownFactory) {
    StringJoiner words = new StringJoiner(", ");
    chain.interceptors().forEach(interceptor -> words.add("interceptor " + nameOf(interceptor)));
    return (ownFactory ? words.add("its own " + nameOf(chain.factory())) : words).toString();
  }

  /** Returns a digest of the classes of the chain's interceptors. */
  static String classesOf(ClientChain chain) {
    StringBuilder text = new StringBuilder();
    chain.interceptors().forEach(interceptor -> text.append(nameOf(interceptor)).append('\n'));
    return digest(text);
  }

  /**
   * Returns a digest of the texts and ids that the chain's interceptors were made with, such as a
   * password or a tenant, which tell two of one class apart.
   *
   * @param ownFactory whether its factory, which may have other TLS rules, is not the usual one
   */
  static String valuesOf(ClientChain chain, boolean ownFactory) {
    StringBuilder text = new StringBuilder(ownFactory ? nameOf(chain.factory()) : "");
    chain.interceptors().forEach(interceptor -> describe(interceptor, MAX_DEPTH, text));
    return digest(text);
  }

  private static void describe(Object holder, int depth, StringBuilder text) {
    for (Field field : Fields.of(holder)) {
      Object value = Fields.read(field, holder);
      // What can change is state, such as a token that is kept, unless it is a plugged-in function.
      if (!Modifier.isFinal(field.getModifiers()) && !isLambda(value)) {
        continue;
      }
      if (isPlain(value)) {
        text.append(value).append('\n');
      } else if (value instanceof Principal who) {
        text.append(who.getName()).append('\n');
      } else if (value != null
          && depth > 1
          && (isLambda(value) || isLambda(holder) || value instanceof Record)) {
        describe(value, depth - 1, text);
      }
    }
  }

  private static boolean isPlain(@Nullable Object value) {
    return value instanceof String
        || value instanceof Enum
        || value instanceof UUID
        || value instanceof URI
        || value instanceof Long
        || value instanceof Integer;
  }

  private static boolean isLambda(@Nullable Object value) {
    return value != null && value.getClass().isSynthetic();
  }

  /** Leaves out what differs from run to run in the name of a lambda or a proxy. */
  private static String nameOf(Object object) {
    return object.getClass().getName().replaceFirst("(\\$\\$|\\d*\\.?\\$Proxy).*", "");
  }

  private static String digest(CharSequence text) {

    long bits = UUID.nameUUIDFromBytes(text.toString().getBytes(UTF_8)).getLeastSignificantBits();
    return Integer.toHexString((int) bits);
  }
}
