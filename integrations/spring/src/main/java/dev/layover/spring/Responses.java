package dev.layover.spring;

import dev.layover.http.Response;
import dev.layover.spi.BodySink;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.client.ClientHttpResponse;

/** Makes the responses that a caller gets. */
final class Responses {
  private Responses() {}

  /** Returns a cached answer or a 202. */
  static ClientHttpResponse served(Response answer, @Nullable String reason) throws IOException {
    HttpStatus known = HttpStatus.resolve(answer.status());
    String text = reason != null ? reason : known == null ? "" : known.getReasonPhrase();
    InputStream body = answer.body().open();
    return new Made(
        HttpStatusCode.valueOf(answer.status()),
        text,
        HttpHeaders.readOnlyHttpHeaders(Messages.toSpring(answer.headers())),
        () -> body,
        () -> closeQuietly(body));
  }

  /** Returns the network's response, changed as {@code relay} says. */
  static ClientHttpResponse relayed(Journey journey, ResponseHead head, Reaction.Relay relay)
      throws IOException {
    ClientHttpResponse response = journey.response();
    BodySink copy = relay.copy();
    boolean same = relay.headers().equals(head.headers());
    if (same && copy == null) {
      return response;
    }
    HttpHeaders headers =
        same
            ? response.getHeaders()
            : HttpHeaders.readOnlyHttpHeaders(Messages.toSpring(relay.headers()));
    if (copy == null) {
      return like(response, headers, response::getBody, response::close);
    }
    CopiedStream body = new CopiedStream(journey, copy);
    return like(
        response,
        headers,
        body::open,
        () -> {
          if (body.settle()) {
            response.close();
          }
        });
  }

  /** Returns a response whose body can be asked for again, and then starts over. */
  static ClientHttpResponse buffered(ClientHttpResponse response) throws IOException {
    BodySource again =
        new BodySource() {
          private byte @Nullable [] bytes;
          private boolean begun;

          @Override
          public synchronized InputStream open() throws IOException {
            if (bytes == null) {
              if (begun) {
                // What is left of it would pass for the whole.
                throw new EOFException("The answer broke off");
              }
              begun = true;
              bytes = response.getBody().readAllBytes();
            }
            return new ByteArrayInputStream(bytes);
          }
        };
    return like(response, response.getHeaders(), again, response::close);
  }

  private static Made like(
      ClientHttpResponse response, HttpHeaders headers, BodySource body, Runnable closing)
      throws IOException {
    String reason = Objects.toString(response.getStatusText(), "");
    return new Made(response.getStatusCode(), reason, headers, body, closing);
  }

  private static void closeQuietly(InputStream body) {
    try {
      body.close();
    } catch (IOException expected) {
      // A response's close() cannot fail.
    }
  }

  private interface BodySource {
    InputStream open() throws IOException;
  }

  private record Made(
      HttpStatusCode status, String reason, HttpHeaders headers, BodySource body, Runnable closing)
      implements ClientHttpResponse {
    @Override
    public HttpStatusCode getStatusCode() {
      return status;
    }

    @Override
    public String getStatusText() {
      return reason;
    }

    @Override
    public HttpHeaders getHeaders() {
      return headers;
    }

    @Override
    public InputStream getBody() throws IOException {
      return body.open();
    }

    @Override
    public void close() {
      closing.run();
    }
  }
}
