package dev.layover.retrofit;

import dev.layover.http.Response;
import dev.layover.outbox.Outcome;
import java.io.IOException;
import java.util.Optional;
import okhttp3.MediaType;
import okhttp3.ResponseBody;
import org.jspecify.annotations.Nullable;
import retrofit2.Converter;

/** Layover's outcome, with the converter for its answer. */
record ConvertedOutcome<T>(Outcome outcome, Converter<ResponseBody, T> converter)
    implements WriteOutcome<T> {
  @Override
  public String id() {
    return outcome.id();
  }

  @Override
  public Kind kind() {
    return outcome.kind();
  }

  @Override
  public Optional<Response> response() {
    return outcome.response();
  }

  @Override
  public Optional<String> replacedBy() {
    return outcome.replacedBy();
  }

  @Override
  public @Nullable T body() throws IOException {
    Response answer = response().orElse(null);
    if (!isDelivered() || answer == null || !answer.isSuccessful()) {
      throw new IOException(this + " and has no body of the declared type");
    }
    if (answer.headers().has("Layover-Truncated")) {
      throw new IOException(this + ", but only the start of its answer was kept");
    }
    if (answer.status() == 204 || answer.status() == 205) {
      return null;
    }
    MediaType type = answer.headers().first("Content-Type").map(MediaType::parse).orElse(null);
    try {
      return converter.convert(ResponseBody.create(answer.body().bytes(), type));
    } catch (RuntimeException e) {
      throw new IOException(this + ", but its answer could not be converted", e);
    }
  }

  @Override
  public String toString() {
    return "The write " + id() + " is " + kind() + response().map(r -> " (" + r + ")").orElse("");
  }
}
