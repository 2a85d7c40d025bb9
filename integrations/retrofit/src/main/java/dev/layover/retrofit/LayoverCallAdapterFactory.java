package dev.layover.retrofit;

import static java.util.Objects.requireNonNull;

import dev.layover.Layover;
import dev.layover.outbox.Outbox;
import java.lang.annotation.Annotation;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.concurrent.CompletableFuture;
import okhttp3.ResponseBody;
import org.jspecify.annotations.Nullable;
import retrofit2.Call;
import retrofit2.CallAdapter;
import retrofit2.Converter;
import retrofit2.Retrofit;

/**
 * Lets a Retrofit method give a {@link WriteResult}: in a {@code Call}, from a {@code suspend}
 * function, or in whatever a later factory adapts. Add it before any other. Retrofit's client must
 * have the same Layover installed. Safe for use by several threads.
 */
public final class LayoverCallAdapterFactory extends CallAdapter.Factory {
  private final Outbox outbox;

  private LayoverCallAdapterFactory(Outbox outbox) {
    this.outbox = outbox;
  }

  /** Returns a factory for writes that {@code layover} may queue. */
  public static LayoverCallAdapterFactory create(Layover layover) {
    return new LayoverCallAdapterFactory(layover.outbox());
  }

  /** Like {@link WriteResult.Queued#outcome}, for a write of which only the id is left. */
  public <T> CompletableFuture<WriteOutcome<T>> outcome(
      Retrofit retrofit, String id, Class<T> type) {
    return outcome(retrofit, id, (Type) type);
  }

  /** Like {@link #outcome(Retrofit, String, Class)}, for a generic type. */
  public <T> CompletableFuture<WriteOutcome<T>> outcome(Retrofit retrofit, String id, Type type) {
    Converter<ResponseBody, T> converter = retrofit.responseBodyConverter(type, new Annotation[0]);
    return outcome(requireNonNull(id, "id"), converter);
  }

  private <T> CompletableFuture<WriteOutcome<T>> outcome(
      String id, Converter<ResponseBody, T> converter) {
    return outbox.outcome(id).thenApply(outcome -> new ConvertedOutcome<>(outcome, converter));
  }

  @Override
  public @Nullable CallAdapter<?, ?> get(
      Type returnType, Annotation[] annotations, Retrofit retrofit) {
    if (getRawType(returnType) == WriteResult.class) {
      throw new IllegalArgumentException(
          "Return Call<WriteResult<T>>, or WriteResult<T> from a suspend function");
    }
    if (!mentionsWriteResult(returnType)) {
      return null;
    }
    CallAdapter<?, ?> outer = retrofit.nextCallAdapter(this, returnType, annotations);
    Type result = outer.responseType();
    if (getRawType(result) != WriteResult.class || !(result instanceof ParameterizedType generic)) {
      throw new IllegalArgumentException(
          "WriteResult must be the whole body and name its type, as in WriteResult<Order>");
    }
    return around(
        outer, retrofit.responseBodyConverter(getParameterUpperBound(0, generic), annotations));
  }

  private static boolean mentionsWriteResult(Type type) {
    if (type instanceof ParameterizedType generic) {
      for (int i = 0; i < generic.getActualTypeArguments().length; i++) {
        if (mentionsWriteResult(getParameterUpperBound(i, generic))) {
          return true;
        }
      }
    }
    return getRawType(type) == WriteResult.class;
  }

  private <T, R> CallAdapter<ResponseBody, R> around(
      CallAdapter<?, R> outer, Converter<ResponseBody, T> converter) {
    @SuppressWarnings("unchecked") // Its response type is WriteResult<T>.
    CallAdapter<WriteResult<T>, R> typed = (CallAdapter<WriteResult<T>, R>) outer;
    return new CallAdapter<>() {
      @Override
      public Type responseType() {
        return ResponseBody.class;
      }

      @Override
      public R adapt(Call<ResponseBody> call) {
        return typed.adapt(
            new ResultCall<>(
                call, converter, id -> new WriteResult.Queued<>(id, () -> outcome(id, converter))));
      }
    };
  }
}
