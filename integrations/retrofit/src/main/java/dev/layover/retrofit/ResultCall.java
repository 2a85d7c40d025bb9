package dev.layover.retrofit;

import static java.util.Objects.requireNonNull;

import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.outbox.QueuedException;
import java.io.IOException;
import java.util.function.Function;
import okhttp3.Protocol;
import okhttp3.Request;
import okhttp3.ResponseBody;
import okio.Timeout;
import retrofit2.Call;
import retrofit2.Callback;
import retrofit2.Converter;
import retrofit2.Response;

/** A call whose body is converted only if it is the server's own. */
final class ResultCall<T> implements Call<WriteResult<T>> {
  private final Call<ResponseBody> raw;
  private final Converter<ResponseBody, T> converter;
  private final Function<String, WriteResult<T>> queuedAs;

  ResultCall(
      Call<ResponseBody> raw,
      Converter<ResponseBody, T> converter,
      Function<String, WriteResult<T>> queuedAs) {
    this.raw = raw;
    this.converter = converter;
    this.queuedAs = queuedAs;
  }

  @Override
  public Response<WriteResult<T>> execute() throws IOException {
    Response<ResponseBody> response;
    try {
      response = raw.execute();
    } catch (QueuedException e) {
      return resultOf(e);
    }
    return resultOf(response);
  }

  @Override
  public void enqueue(Callback<WriteResult<T>> callback) {
    requireNonNull(callback, "callback");
    Call<WriteResult<T>> self = this;
    raw.enqueue(
        new Callback<>() {
          @Override
          public void onResponse(Call<ResponseBody> call, Response<ResponseBody> response) {
            Response<WriteResult<T>> result;
            try {
              result = resultOf(response);
            } catch (Throwable e) {
              // Retrofit would only print it, and the caller would wait for ever.
              callback.onFailure(self, e);
              return;
            }
            callback.onResponse(self, result);
          }

          @Override
          public void onFailure(Call<ResponseBody> call, Throwable failure) {
            if (failure instanceof QueuedException queued) {
              callback.onResponse(self, resultOf(queued));
            } else {
              callback.onFailure(self, failure);
            }
          }
        });
  }

  private Response<WriteResult<T>> resultOf(Response<ResponseBody> response) throws IOException {
    okhttp3.Response head = response.raw();
    ResponseBody body = response.isSuccessful() ? response.body() : response.errorBody();
    String id = LayoverInterceptor.queuedId(head).orElse(null);
    if (id != null) {
      if (body != null) {
        body.close();
      }
      return Response.success(
          queuedAs.apply(id), head.isSuccessful() ? head : head.newBuilder().code(202).build());
    }
    if (!response.isSuccessful()) {
      return Response.error(requireNonNull(body), head);
    }
    T converted = body == null ? null : converter.convert(body);
    return Response.success(new WriteResult.Answered<>(Response.success(converted, head)), head);
  }

  private Response<WriteResult<T>> resultOf(QueuedException queued) {
    return Response.success(
        queuedAs.apply(queued.id()),
        new okhttp3.Response.Builder()
            .request(request())
            .protocol(Protocol.HTTP_1_1)
            .code(202)
            .message("Accepted")
            .header("Layover-Queued", queued.id())
            .header("Layover-Reason", queued.reason())
            .build());
  }

  @Override
  public boolean isExecuted() {
    return raw.isExecuted();
  }

  @Override
  public void cancel() {
    raw.cancel();
  }

  @Override
  public boolean isCanceled() {
    return raw.isCanceled();
  }

  @Override
  public Call<WriteResult<T>> clone() {
    return new ResultCall<>(raw.clone(), converter, queuedAs);
  }

  @Override
  public Request request() {
    return raw.request();
  }

  @Override
  public Timeout timeout() {
    return raw.timeout();
  }
}
