package dev.layover.okhttp;

import dev.layover.http.Response;
import dev.layover.okhttp.internal.body.ServedBody;
import dev.layover.okhttp.internal.wire.Messages;
import dev.layover.okhttp.internal.wire.Trailers;
import dev.layover.okhttp.internal.wire.WireTap;
import dev.layover.spi.ResponseDetails;
import dev.layover.spi.ResponseHead;
import java.io.IOException;
import okhttp3.Handshake;
import okhttp3.HttpUrl;
import okhttp3.Protocol;
import okhttp3.Request;
import org.jspecify.annotations.Nullable;

/** Makes OkHttp's responses of those that Layover serves. */
final class ServedResponses {
  private ServedResponses() {}

  /**
   * Returns {@code answer} with all that is known of the server's answer that it was made from.
   *
   * @param asReceived that answer as the caller would have seen it, if this very call got it
   */
  static okhttp3.Response of(
      Response answer,
      Request request,
      @Nullable ResponseHead source,
      okhttp3.Response.@Nullable Builder asReceived,
      WireTap tap)
      throws IOException {
    ResponseDetails details = source == null ? ResponseDetails.NONE : source.details();
    okhttp3.Response.Builder builder = asReceived;
    if (builder == null) {
      long now = System.currentTimeMillis();
      Request last = source == null ? request : redirected(request, source.redirectedTo());
      Handshake handshake = source == null ? null : tap.latestHandshake(last.url());
      builder =
          new okhttp3.Response.Builder()
              .request(last)
              .protocol(protocolOf(details.protocol()))
              .handshake(
                  details.original() instanceof okhttp3.Response got ? got.handshake() : handshake)
              .sentRequestAtMillis(now)
              .receivedResponseAtMillis(now);
    }
    String reason = source != null && source.status() == answer.status() ? details.reason() : null;
    if (reason == null && protocolOf(details.protocol()) == Protocol.HTTP_2) {
      reason = ""; // HTTP/2 has none.
    }
    Trailers.set(builder, () -> Messages.toOkHttp(details.trailers().get()));
    return builder
        .code(answer.status())
        .message(reason != null ? reason : reasonPhrase(answer.status()))
        .headers(Messages.toOkHttp(answer.headers()))
        .body(new ServedBody(answer))
        .build();
  }

  /** As in OkHttp, the credentials stay behind if the host changes. */
  private static Request redirected(Request request, @Nullable String location) {
    HttpUrl url = location == null ? null : HttpUrl.parse(location);
    if (url == null) {
      return request;
    }
    Request.Builder moved = request.newBuilder().url(url);
    return (Messages.isSameOrigin(url, request.url()) ? moved : moved.removeHeader("Authorization"))
        .build();
  }

  private static Protocol protocolOf(String name) {
    for (Protocol protocol : Protocol.values()) {
      if (protocol.toString().equals(name)) {
        return protocol;
      }
    }
    return Protocol.HTTP_1_1;
  }

  private static String reasonPhrase(int status) {
    return switch (status) {
      case 200 -> "OK";
      case 202 -> "Accepted";
      case 206 -> "Partial Content";
      case 304 -> "Not Modified";
      case 404 -> "Not Found";
      case 504 -> "Gateway Timeout";
      default -> "";
    };
  }
}
