package dev.layover.spring;

import dev.layover.spring.internal.send.Payload;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.StreamingHttpOutputMessage;
import org.springframework.http.client.AbstractClientHttpRequest;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.util.FastByteArrayOutputStream;

/**
 * A call by a client that has no interceptor of its own. Spring holds every body in memory for a
 * client that has one, so there Layover takes the place of the request factory instead.
 */
final class StreamingRequest extends AbstractClientHttpRequest
    implements StreamingHttpOutputMessage {
  private final LayoverInterceptor layover;
  private final ClientChain chain;
  private final URI uri;
  private final HttpMethod method;
  private final FastByteArrayOutputStream written = new FastByteArrayOutputStream();
  private StreamingHttpOutputMessage.@Nullable Body body;

  StreamingRequest(LayoverInterceptor layover, ClientChain chain, URI uri, HttpMethod method) {
    this.layover = layover;
    this.chain = chain;
    this.uri = uri;
    this.method = method;
  }

  @Override
  public HttpMethod getMethod() {
    return method;
  }

  @Override
  public URI getURI() {
    return uri;
  }

  @Override
  public void setBody(StreamingHttpOutputMessage.Body body) {
    assertNotExecuted();
    this.body = body;
  }

  @Override
  protected OutputStream getBodyInternal(HttpHeaders headers) {
    return written;
  }

  @Override
  protected ClientHttpResponse executeInternal(HttpHeaders headers) throws IOException {
    Payload payload =
        body == null
            ? Payload.of(written.toByteArrayUnsafe())
            : new Payload(Messages.lengthIn(headers), body, body.repeatable(), null);
    return layover.call(chain, this, payload);
  }
}
