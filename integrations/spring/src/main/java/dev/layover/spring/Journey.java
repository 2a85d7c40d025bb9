package dev.layover.spring;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Headers;
import dev.layover.spi.ResponseDetails;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Transmission;
import dev.layover.spring.internal.leg.Handling;
import dev.layover.spring.internal.leg.Leg;
import dev.layover.spring.internal.send.Brake;
import dev.layover.spring.internal.send.Evidence;
import dev.layover.spring.internal.send.Payload;
import dev.layover.spring.internal.send.Upload;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpRequest;
import org.springframework.http.StreamingHttpOutputMessage;
import org.springframework.http.client.ClientHttpRequest;
import org.springframework.http.client.ClientHttpResponse;

/** One request's way through a client's interceptors and its request factory. */
final class Journey implements Transmission {
  /**
   * How to send.
   *
   * @param once whether nothing may send the request again
   * @param endable whether Layover may want to end the wait
   * @param credentials headers that go out in place of any that an interceptor sets
   */
  record Terms(Handling handling, boolean once, boolean endable, Headers credentials) {}

  /** An interceptor's unchecked exception, on its way through Layover and back to the caller. */
  static final class InterceptorFailure extends IOException {
    final RuntimeException fault;

    InterceptorFailure(RuntimeException fault) {
      super(fault);
      this.fault = fault;
    }
  }

  final Brake brake = new Brake();

  private final ClientChain chain;
  private final HttpRequest request;
  private final Payload payload;
  private final Terms terms;
  private final Evidence evidence;
  private final AtomicLong progress = new AtomicLong();
  private volatile BooleanSupplier stillWanted = () -> true;
  private volatile boolean unwanted;
  private volatile @Nullable Leg leg;
  private volatile @Nullable ClientHttpResponse response;
  private volatile @Nullable ResponseHead fromClient;

  Journey(ClientChain chain, HttpRequest request, Payload payload, Terms terms) {
    this.chain = chain;
    this.request = request;
    this.payload = payload;
    this.terms = terms;
    this.evidence = new Evidence(Messages.isRead(request.getMethod()));
  }

  /** Gives a test that is asked once the interceptors have attached their credentials. */
  void onlyIf(BooleanSupplier test) {
    stillWanted = test;
  }

  /** Sends the request and blocks until the response's headers arrive. */
  ResponseHead send() throws IOException {
    try {
      return brake.during(
          () -> {
            ClientHttpResponse answer =
                chain.interceptors().isEmpty()
                    ? toClient(request, payload)
                    : pass(0, request, bytes());
            response = answer;
            ResponseHead known = fromClient;
            return known != null && chain.interceptors().isEmpty() ? known : headOf(answer);
          });
    } catch (IOException | RuntimeException e) {
      discard();
      throw e instanceof RuntimeException fault ? new InterceptorFailure(fault) : (IOException) e;
    }
  }

  private byte[] bytes() throws IOException {
    try {
      return payload.bytes();
    } catch (IOException e) {
      evidence.bodyFailed();
      throw e;
    }
  }

  private ClientHttpResponse pass(int next, HttpRequest passed, byte[] body) throws IOException {
    if (next == chain.interceptors().size()) {
      return toClient(passed, Payload.of(body));
    }
    return chain.interceptors().get(next).intercept(passed, body, (r, b) -> pass(next + 1, r, b));
  }

  private ClientHttpResponse toClient(HttpRequest wanted, Payload body) throws IOException {
    if (terms.once() && evidence.mayHaveArrived()) {
      throw new ProtocolException(
          "An interceptor tried to repeat a write that is sent at most once");
    }
    if (!stillWanted.getAsBoolean()) {
      unwanted = true;
      throw new IOException("Another user is current");
    }
    if (terms.once()) {
      // On a connection that the server has closed, nobody could tell whether it arrived.
      Leg.dropIdleConnections(chain.factory());
    }
    Leg next =
        Leg.open(
            chain.factory(), wanted.getURI(), wanted.getMethod(), terms.handling(), terms.once());
    Upload upload = fill(next, wanted, body);
    brake.covers(next);
    leg = next;
    evidence.sending();
    progress.incrementAndGet();
    try {
      ClientHttpResponse answer = next.execute(terms.endable());
      response = answer;
      ResponseHead head = headOf(answer);
      fromClient = head;
      evidence.answered(next, upload, head);
      progress.incrementAndGet();
      return next.isBuffered() || chain.buffers(wanted) ? Responses.buffered(answer) : answer;
    } catch (IOException | RuntimeException e) {
      evidence.failed(next, upload, e);
      next.cancel();
      throw e;
    }
  }

  private @Nullable Upload fill(Leg next, HttpRequest wanted, Payload body) throws IOException {
    ClientHttpRequest out = next.request();
    HttpHeaders headers = out.getHeaders();
    Messages.copy(withOwnCredentials(wanted.getHeaders()), headers);
    out.getAttributes().putAll(wanted.getAttributes());
    boolean write = !wanted.getMethod().name().matches("GET|HEAD|OPTIONS|TRACE");
    if (body.length() == 0 && !(write && next.prepareForEmptyBody())) {
      return null;
    }
    if (body.length() > 0 && Messages.lengthIn(headers) >= 0) {
      headers.setContentLength(body.length());
    }
    Upload upload = new Upload(body, terms.once(), progress, next::breakOff);
    if (out instanceof StreamingHttpOutputMessage streaming) {
      streaming.setBody(upload);
    } else {
      upload.writeTo(out.getBody());
    }
    return upload;
  }

  // HttpHeaders.remove has another signature in Spring 7 than in 6.
  private HttpHeaders withOwnCredentials(HttpHeaders offered) {
    if (terms.credentials().size() == 0) {
      return offered;
    }
    return Messages.toSpring(
        Messages.toLayover(offered)
            .without(HttpHeaders.AUTHORIZATION)
            .without(HttpHeaders.COOKIE)
            .with(terms.credentials()));
  }

  private ResponseHead headOf(ClientHttpResponse answer) throws IOException {
    Leg last = leg;
    HttpHeaders sent = (last == null ? request : last.request()).getHeaders();
    return new ResponseHead(
            answer.getStatusCode().value(),
            Messages.toLayover(answer.getHeaders()),
            redirect().map(Leg.Redirect::url).orElse(null),
            () -> Messages.toLayover(sent))
        .withDetails(new ResponseDetails("", answer.getStatusText(), Headers::of, null));
  }

  Optional<Leg.Redirect> redirect() {
    Leg last = leg;
    return last == null ? Optional.empty() : last.redirect();
  }

  /** Returns the response, once {@link #send} has returned. */
  ClientHttpResponse response() {
    return requireNonNull(response);
  }

  /** Returns the response's body for Layover to read. Closing it frees the response. */
  AnswerBody body(Runnable onClose) {
    return new AnswerBody(this, leg, progress, onClose);
  }

  /** Returns the length that the response's body must at least have. */
  long promisedLength() throws IOException {
    int status = response().getStatusCode().value();
    boolean empty = request.getMethod().name().equals("HEAD") || status == 204 || status == 304;
    Leg last = leg;
    return empty || (last != null && last.dropsBodyOf(status))
        ? 0
        : Messages.lengthIn(response().getHeaders());
  }

  /** Frees the response without reading it to its end, as most of Spring's would at close. */
  void discard() {
    Leg last = leg;
    ClientHttpResponse answer = response;
    if (last != null) {
      last.cancel();
    }
    if (answer != null && (last == null || !last.closesAtCancel())) {
      try {
        answer.close();
      } catch (RuntimeException expectedOfABrokenBody) {
        // Its connection is gone already.
      }
    }
  }

  /** Says what it means that {@link #send}, or reading the body, threw this. */
  SendFailure failure(IOException thrown) {
    Brake.Reason ended = brake.reason();
    SendFailure.Kind kind;
    if (ended == Brake.Reason.CANCELLED || Thread.currentThread().isInterrupted()) {
      kind = SendFailure.Kind.CANCELLED;
    } else if (unwanted) {
      kind = evidence.mayHaveArrived() ? SendFailure.Kind.CANCELLED : SendFailure.Kind.NOT_SENT;
    } else if (ended != null) {
      kind = evidence.networkFailure(ended == Brake.Reason.DEADLINE);
    } else {
      kind = evidence.kindOf(thrown);
    }
    return new SendFailure(kind, thrown);
  }

  @Override
  public long progress() {
    return progress.get();
  }

  @Override
  public boolean wasResent() {
    return evidence.wasResent();
  }

  @Override
  public Optional<ResponseHead> answer() {
    return evidence.answer();
  }

  @Override
  public Optional<String> proxy() {
    return Optional.ofNullable(leg).flatMap(Leg::proxy);
  }

  @Override
  public void abort() {
    brake.end(Brake.Reason.DEAD_LINK);
  }
}
