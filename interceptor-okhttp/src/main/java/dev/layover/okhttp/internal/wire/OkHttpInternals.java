package dev.layover.okhttp.internal.wire;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import okhttp3.Call;
import okhttp3.Connection;
import okhttp3.Headers;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.internal.cache.CacheInterceptor;
import okhttp3.internal.connection.Exchange;
import okhttp3.internal.connection.RealCall;
import okhttp3.internal.connection.RealConnection;
import okhttp3.internal.http.RealInterceptorChain;
import okhttp3.internal.http2.ConnectionShutdownException;
import okio.BufferedSource;
import okio.ForwardingSource;
import okio.RealBufferedSource;
import okio.Source;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * All that Layover needs of OkHttp beyond its public API, which can neither name a call's client
 * nor end a request without cancelling its call. Where these are out of reach, as OkHttp 5's are on
 * the module path, each method says that it did nothing, and its caller does the next best thing.
 */
public final class OkHttpInternals {
  private static final @Nullable Field INTERCEPTORS = findInterceptors();

  private OkHttpInternals() {}

  /** Goes by type, since a shrinker renames fields. */
  private static @Nullable Field findInterceptors() {
    try {
      requireNonNull(RealCall.class); // This fails if its package is not exported.
      for (Field field : RealInterceptorChain.class.getDeclaredFields()) {
        if (List.class.isAssignableFrom(field.getType())) {
          field.setAccessible(true);
          return field;
        }
      }
      throw new NoSuchFieldException("The chain has no list of interceptors");
    } catch (LinkageError | NoSuchFieldException | RuntimeException e) {
      LoggerFactory.getLogger(OkHttpInternals.class)
          .warn(
              "Layover cannot tell OkHttp clients apart or end a stalled connect ({}). On the module"
                  + " path, open okhttp3.internal.connection, .http and .http2 to dev.layover.okhttp",
              e.toString());
      return null;
    }
  }

  public static boolean areInReach() {
    return INTERCEPTORS != null;
  }

  /** Returns the client that made {@code call}, if that can be known. */
  public static @Nullable OkHttpClient clientOf(Call call) {
    return areInReach() && call instanceof RealCall real ? real.getClient() : null;
  }

  /** Returns the interceptors that the chain has for its one call, if more can be added. */
  @SuppressWarnings("unchecked") // It is the chain's only list.
  static @Nullable CallInterceptors interceptorsOf(Interceptor.Chain chain) {
    OkHttpClient client = clientOf(chain.call());
    if (INTERCEPTORS == null || client == null || !(chain instanceof RealInterceptorChain)) {
      return null;
    }
    try {
      int applications = client.interceptors().size();
      return INTERCEPTORS.get(chain) instanceof ArrayList<?> all && all.size() > applications
          ? new CallInterceptors((List<Interceptor>) all, applications)
          : null;
    } catch (IllegalAccessException e) {
      return null;
    }
  }

  /** One call's own copy of its client's interceptors, with OkHttp's among them. */
  record CallInterceptors(List<Interceptor> all, int applications) {
    /** Adds one after the last application interceptor, and one after the last network one. */
    void add(Interceptor application, Interceptor network) {
      all.add(applications, application);
      all.add(all.size() - 1, network);
    }

    /** Keeps the call from the client's cache, on the versions whose chain cannot. */
    void dropCache() {
      try {
        all.replaceAll(each -> each instanceof CacheInterceptor ? Version4.noCache() : each);
      } catch (LinkageError otherVersion) {
        all.removeIf(each -> each instanceof CacheInterceptor);
      }
    }

    void remove(Interceptor application, Interceptor network) {
      all.remove(application);
      all.remove(network);
    }
  }

  /** Closes the sockets that {@code call} is connecting, or shaking hands on, at this moment. */
  static void cancelConnects(Call call) {
    if (!areInReach() || !(call instanceof RealCall real)) {
      return;
    }
    try {
      Version4.cancelConnect(real);
    } catch (LinkageError okHttp5) {
      cancelPlans(real);
    }
  }

  /** Apart, because beside a shrunk OkHttp 5 this does not even pass the verifier. */
  private static final class Version4 {
    static void cancelConnect(RealCall call) {
      RealConnection connecting = call.getConnectionToCancel();
      if (connecting != null) {
        connecting.cancel();
      }
    }

    static Interceptor noCache() {
      return new CacheInterceptor(null);
    }
  }

  private static void cancelPlans(RealCall call) {
    try {
      for (Object plan :
          (List<?>) RealCall.class.getMethod("getPlansToCancel$okhttp").invoke(call)) {
        plan.getClass().getMethod("cancel").invoke(plan);
      }
    } catch (ReflectiveOperationException e) {
      // The connect timeout will end it.
    }
  }

  /** Ends a network interceptor's exchange: its stream on HTTP/2, and otherwise its connection. */
  static boolean cancelExchange(Interceptor.Chain onWire) {
    return attempt(
        () -> {
          Exchange exchange = ((RealInterceptorChain) onWire).getExchange$okhttp();
          requireNonNull(exchange).cancel();
        });
  }

  /** Closes the socket beneath any TLS, which never waits for the peer. */
  static boolean cut(Connection connection) {
    return attempt(() -> ((RealConnection) connection).cancel());
  }

  /** Keeps new requests off a connection, and leaves alone those that are on it. */
  static boolean retire(Connection connection) {
    return attempt(
        () -> {
          synchronized (connection) {
            ((RealConnection) connection).setNoNewExchanges(true);
          }
        });
  }

  /** Returns whether an HTTP/2 connection was found closed before a stream could be opened. */
  static boolean isShutdown(Throwable failure) {
    try {
      return areInReach() && failure instanceof ConnectionShutdownException;
    } catch (LinkageError e) {
      return false;
    }
  }

  /** Adds a field whose name OkHttp takes from a server, but not from its public methods. */
  static void addAsReceived(Headers.Builder headers, String name, String value) {
    attempt(() -> headers.addLenient$okhttp(name, value));
  }

  /** Returns what a network response's body reads from, where a failure is not the call's. */
  public static @Nullable Source beneathEvents(BufferedSource body) {
    try {
      return body instanceof RealBufferedSource buffered
              && buffered.source instanceof ForwardingSource reporting
          ? reporting.delegate()
          : null;
    } catch (LinkageError e) {
      return null;
    }
  }

  private static boolean attempt(Runnable use) {
    if (!areInReach()) {
      return false;
    }
    try {
      use.run();
      return true;
    } catch (LinkageError | ClassCastException e) {
      return false;
    }
  }
}
