package dev.layover.jdk.internal.send;

import dev.layover.http.Headers;
import dev.layover.spi.ResponseDetails;
import java.net.http.HttpClient;
import java.net.http.HttpResponse;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Gives Layover what the client knows of an answer, and reads it back. */
public final class Details {
  private static final String HTTP_1_1 = "http/1.1";

  private record Original(Supplier<@Nullable HttpResponse<?>> response) {}

  private Details() {}

  /** {@code response} may give null until the client has returned it, which is after its head. */
  public static ResponseDetails of(
      HttpClient.Version version, Supplier<@Nullable HttpResponse<?>> response) {
    return new ResponseDetails(protocolOf(version), null, Headers::of, new Original(response));
  }

  private static String protocolOf(HttpClient.Version version) {
    // Later JDKs have HTTP_3.
    return version == HttpClient.Version.HTTP_1_1
        ? HTTP_1_1
        : version == HttpClient.Version.HTTP_2 ? "h2" : "h3";
  }

  public static HttpClient.Version version(ResponseDetails details) {
    for (HttpClient.Version version : HttpClient.Version.values()) {
      if (protocolOf(version).equals(details.protocol())) {
        return version;
      }
    }
    return HttpClient.Version.HTTP_1_1;
  }

  /** Returns the client's own response, if one came during this call. */
  public static @Nullable HttpResponse<?> response(ResponseDetails details) {
    return details.original() instanceof Original original ? original.response().get() : null;
  }
}
