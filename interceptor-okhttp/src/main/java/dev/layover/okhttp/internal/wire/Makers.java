package dev.layover.okhttp.internal.wire;

import java.util.Collections;
import java.util.Map;
import java.util.WeakHashMap;
import okhttp3.Call;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import org.jspecify.annotations.Nullable;

/**
 * Tells which client made a call. Where OkHttp's internals are out of reach, that is known only of
 * a client that notes its calls, which those derived from it do not.
 */
public final class Makers {
  private final Map<Call, OkHttpClient> noted = Collections.synchronizedMap(new WeakHashMap<>());

  public @Nullable OkHttpClient of(Call call) {
    return OkHttpInternals.areInReach() ? OkHttpInternals.clientOf(call) : noted.get(call);
  }

  /** Returns whether every call that {@code client} makes is known to be its own. */
  public static boolean isRecognizable(OkHttpClient client) {
    return OkHttpInternals.areInReach() || client instanceof Noting;
  }

  /** Returns {@code client} if it is recognizable, and otherwise a copy that is. */
  public OkHttpClient recognizable(OkHttpClient client) {
    return isRecognizable(client) ? client : new Noting(client.newBuilder());
  }

  private final class Noting extends OkHttpClient {
    Noting(OkHttpClient.Builder builder) {
      super(builder);
    }

    @Override
    public Call newCall(Request request) {
      Call call = super.newCall(request);
      noted.put(call, this);
      return call;
    }
  }
}
