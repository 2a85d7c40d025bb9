package dev.layover.okhttp;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.okhttp.internal.wire.WireTap;
import java.lang.reflect.Proxy;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.ssl.X509TrustManager;
import okhttp3.Authenticator;
import okhttp3.CookieJar;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okio.ByteString;
import org.jspecify.annotations.Nullable;

/**
 * What of a client decides as whom a request goes out, and to whom. Time-outs, pools, caches and
 * listeners do not. The words are stored with writes and compared after a restart, so they never
 * change.
 */
final class ClientTraits {
  /** The start of the words for certificate pins. */
  static final String PINS = "certificate pins ";

  // Interceptors that only watch, and come and go between builds.
  private static final List<String> ONLOOKERS =
      List.of(
          "dev.layover.okhttp.LayoverInterceptor",
          "okhttp3.logging.",
          "com.chuckerteam.",
          "io.micrometer.",
          "io.opentelemetry.",
          "io.sentry.");
  // A longer list is the platform's, which changes with its updates.
  private static final int MAX_OWN_ISSUERS = 8;

  private record Trait(
      Function<OkHttpClient, @Nullable Object> value,
      Function<OkHttpClient, String> words,
      Predicate<OkHttpClient> isUsual) {}

  private static final List<Trait> TRAITS =
      List.of(
          new Trait(
              OkHttpClient::authenticator,
              c -> "authenticator " + nameOf(c.authenticator()),
              c -> c.authenticator().equals(Authenticator.NONE)),
          new Trait(
              OkHttpClient::cookieJar,
              c -> "cookie jar " + nameOf(c.cookieJar()),
              c -> c.cookieJar().equals(CookieJar.NO_COOKIES)),
          new Trait(
              c -> c.certificatePinner().getPins(),
              c -> hasPins(c) ? PINS + digest(c.certificatePinner().getPins().stream()) : "no pins",
              c -> !hasPins(c)),
          new Trait(
              c -> c.x509TrustManager() == null ? null : c.sslSocketFactory(),
              c -> "TLS trusting " + issuersOf(c),
              c -> issuersOf(c).equals("many")),
          new Trait(
              OkHttpClient::hostnameVerifier,
              c -> "hostname verifier " + nameOf(c.hostnameVerifier()),
              c -> nameOf(c.hostnameVerifier()).startsWith("okhttp3.")),
          new Trait(OkHttpClient::connectionSpecs, c -> "connection specs", c -> true),
          new Trait(OkHttpClient::protocols, c -> "protocols " + c.protocols(), c -> true),
          new Trait(OkHttpClient::dns, c -> "DNS " + nameOf(c.dns()), c -> true),
          new Trait(OkHttpClient::socketFactory, c -> "a socket factory", c -> true),
          new Trait(
              c -> Arrays.asList(c.proxy(), c.proxySelector(), c.proxyAuthenticator()),
              c -> "proxy settings",
              c -> c.proxy() == null));

  private ClientTraits() {}

  /** Returns a value that is equal for clients that differ in nothing that matters. */
  static List<@Nullable Object> identityOf(OkHttpClient client) {
    List<@Nullable Object> identity = new ArrayList<>(TRAITS.size() + 2);
    identity.add(client.interceptors());
    identity.add(client.networkInterceptors());
    TRAITS.forEach(trait -> identity.add(trait.value().apply(client)));
    return identity;
  }

  /** Says how {@code client} differs from {@code base}, or if that is null from a new client. */
  static String describe(OkHttpClient client, @Nullable OkHttpClient base) {
    List<String> words = new ArrayList<>();
    describe("interceptor ", OkHttpClient::interceptors, client, base, words);
    describe("network interceptor ", OkHttpClient::networkInterceptors, client, base, words);
    for (Trait trait : TRAITS) {
      boolean alike =
          base == null
              ? trait.isUsual().test(client)
              : Objects.equals(trait.value().apply(client), trait.value().apply(base));
      if (!alike) {
        words.add(trait.words().apply(client));
      }
    }
    return String.join(", ", words);
  }

  private static void describe(
      String kind,
      Function<OkHttpClient, List<Interceptor>> list,
      OkHttpClient client,
      @Nullable OkHttpClient base,
      List<String> words) {
    List<Interceptor> left = new ArrayList<>(base == null ? List.of() : list.apply(base));
    for (Interceptor interceptor : list.apply(client)) {
      if (!left.remove(interceptor) && matters(interceptor)) {
        words.add(kind + nameOf(interceptor));
      }
    }
    left.stream().filter(ClientTraits::matters).forEach(i -> words.add("no " + kind + nameOf(i)));
  }

  private static boolean matters(Interceptor interceptor) {
    String name = nameOf(interceptor);
    return !(interceptor instanceof WireTap) && ONLOOKERS.stream().noneMatch(name::startsWith);
  }

  /** A lambda or other generated class has a new name in each run, but for its start. */
  private static String nameOf(Object part) {
    String name = part.getClass().getName();
    int generated = name.indexOf("$$");
    if (Proxy.isProxyClass(part.getClass())) {
      return "(a proxy)";
    }
    return generated < 0 ? name : "from " + name.substring(0, generated);
  }

  static boolean hasPins(OkHttpClient client) {
    return !client.certificatePinner().getPins().isEmpty();
  }

  private static String issuersOf(OkHttpClient client) {
    X509TrustManager trust = client.x509TrustManager();
    X509Certificate[] issuers = trust == null ? null : trust.getAcceptedIssuers();
    if (issuers == null || issuers.length == 0) {
      return "none by name";
    }
    return issuers.length > MAX_OWN_ISSUERS
        ? "many"
        : digest(Stream.of(issuers).map(X509Certificate::getSubjectX500Principal));
  }

  static String digest(Stream<?> parts) {
    String all = parts.map(Object::toString).sorted().collect(Collectors.joining("\n"));
    return ByteString.of(all.getBytes(UTF_8)).sha256().hex().substring(0, 12);
  }
}
