package dev.layover.okhttp.internal.wire;

import java.lang.reflect.Method;
import java.net.Proxy;
import java.net.ProxySelector;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import javax.net.SocketFactory;
import javax.net.ssl.HostnameVerifier;
import javax.net.ssl.SSLSocketFactory;
import javax.net.ssl.X509TrustManager;
import okhttp3.Authenticator;
import okhttp3.CertificatePinner;
import okhttp3.CookieJar;
import okhttp3.Dns;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import org.jspecify.annotations.Nullable;

/**
 * What a chain says of its client since OkHttp 5.4, and before that nothing. It does not tell the
 * interceptors. Two are equal if their clients have the same settings.
 */
public record ChainSettings(List<@Nullable Object> values) {
  private record Setting(String getter, BiConsumer<OkHttpClient.Builder, Object> setter) {}

  private static final List<Setting> SETTINGS =
      List.of(
          new Setting("getAuthenticator", (b, v) -> b.authenticator((Authenticator) v)),
          new Setting("getCookieJar", (b, v) -> b.cookieJar((CookieJar) v)),
          new Setting("getCertificatePinner", (b, v) -> b.certificatePinner((CertificatePinner) v)),
          new Setting("getHostnameVerifier", (b, v) -> b.hostnameVerifier((HostnameVerifier) v)),
          new Setting("getDns", (b, v) -> b.dns((Dns) v)),
          new Setting("getSocketFactory", (b, v) -> b.socketFactory((SocketFactory) v)),
          new Setting("getProxy", (b, v) -> b.proxy((Proxy) v)),
          new Setting("getProxySelector", (b, v) -> b.proxySelector((ProxySelector) v)),
          new Setting("getProxyAuthenticator", (b, v) -> b.proxyAuthenticator((Authenticator) v)));

  // Those of SETTINGS, and then the two of TLS, which are set together.
  private static final List<Method> GETTERS = findGetters();

  private static List<Method> findGetters() {
    List<Method> getters = new ArrayList<>();
    try {
      for (Setting setting : SETTINGS) {
        getters.add(Interceptor.Chain.class.getMethod(setting.getter()));
      }
      getters.add(Interceptor.Chain.class.getMethod("getSslSocketFactoryOrNull"));
      getters.add(Interceptor.Chain.class.getMethod("getX509TrustManagerOrNull"));
      return getters;
    } catch (NoSuchMethodException before54) {
      return List.of();
    }
  }

  public static ChainSettings of(Interceptor.Chain chain) {
    List<@Nullable Object> values = new ArrayList<>(GETTERS.size());
    try {
      for (Method getter : GETTERS) {
        values.add(getter.invoke(chain));
      }
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("This version of OkHttp does not tell a call's settings", e);
    }
    return new ChainSettings(values);
  }

  /** Returns {@code base} with these settings in place of its own. */
  public OkHttpClient applyTo(OkHttpClient base) {
    if (values.isEmpty()) {
      return base;
    }
    OkHttpClient.Builder builder = base.newBuilder().proxy(null);
    for (int i = 0; i < SETTINGS.size(); i++) {
      Object value = values.get(i);
      if (value != null) {
        SETTINGS.get(i).setter().accept(builder, value);
      }
    }
    if (values.get(SETTINGS.size()) instanceof SSLSocketFactory sockets
        && values.get(SETTINGS.size() + 1) instanceof X509TrustManager trust) {
      builder.sslSocketFactory(sockets, trust);
    }
    return builder.build();
  }
}
