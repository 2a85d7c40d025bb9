package dev.layover.okhttp.internal.wire;

import java.io.IOException;
import java.lang.reflect.Method;
import java.util.List;
import okhttp3.Call;
import okhttp3.Cookie;
import okhttp3.CookieJar;
import okhttp3.EventListener;
import okhttp3.HttpUrl;
import okhttp3.Interceptor.Chain;
import okhttp3.Request;
import okhttp3.Response;
import org.jspecify.annotations.Nullable;

/**
 * Does a part of the {@link WireTap}'s work for a call that may not have it, with the hooks that
 * OkHttp has had since 5.4.
 */
final class ChainHooks extends EventListener {
  private record Methods(Method withRetry, Method cookieJar, Method withCookieJar, Method listen) {}

  private static final @Nullable Methods METHODS = find();

  private final Passage passage;

  private volatile boolean over;
  private volatile boolean awaitsAnswer;

  private ChainHooks(Passage passage) {
    this.passage = passage;
  }

  private static @Nullable Methods find() {
    try {
      return new Methods(
          Chain.class.getMethod("withRetryOnConnectionFailure", boolean.class),
          Chain.class.getMethod("getCookieJar"),
          Chain.class.getMethod("withCookieJar", CookieJar.class),
          Call.class.getMethod("addEventListener", EventListener.class));
    } catch (NoSuchMethodException before54) {
      return null;
    }
  }

  /** Has {@code passage} enter OkHttp with what hooks there are. */
  static Response proceed(Chain chain, Request request, Passage passage) throws IOException {
    ChainHooks hooks = new ChainHooks(passage);
    try {
      return passage.enterOkHttp(METHODS == null ? chain : hooks.addTo(chain, METHODS), request);
    } finally {
      hooks.over = true; // A listener cannot be removed.
    }
  }

  private Chain addTo(Chain chain, Methods methods) {
    try {
      methods.listen().invoke(chain.call(), this);
      CookieJar jar = new LookingJar((CookieJar) methods.cookieJar().invoke(chain), passage);
      Object hooked = methods.withCookieJar().invoke(chain, jar);
      return (Chain)
          (passage.mayOkHttpRepeat() ? hooked : methods.withRetry().invoke(hooked, false));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("This version of OkHttp cannot be hooked into", e);
    }
  }

  @Override
  public void requestHeadersEnd(Call call, Request request) {
    awaitsAnswer = !over && !passage.isTapped();
    if (awaitsAnswer) {
      passage.evidence().tripStarted(request);
    }
  }

  @Override
  public void responseHeadersEnd(Call call, Response response) {
    if (awaitsAnswer && !over) {
      awaitsAnswer = false;
      passage.evidence().tripAnswered(response);
    }
  }

  /** OkHttp asks for cookies before each trip, when the application's interceptors are done. */
  private record LookingJar(CookieJar jar, Passage passage) implements CookieJar {
    @Override
    public List<Cookie> loadForRequest(HttpUrl url) {
      List<Cookie> cookies = jar.loadForRequest(url);
      try {
        passage.lastLook();
      } catch (IOException withdrawn) {
        ChainHooks.<RuntimeException>throwToKotlin(withdrawn);
      }
      return cookies;
    }

    @Override
    public void saveFromResponse(HttpUrl url, List<Cookie> cookies) {
      jar.saveFromResponse(url, cookies);
    }
  }

  @SuppressWarnings("unchecked") // OkHttp expects an IOException here as anywhere.
  private static <T extends Exception> void throwToKotlin(IOException e) throws T {
    throw (T) e;
  }
}
