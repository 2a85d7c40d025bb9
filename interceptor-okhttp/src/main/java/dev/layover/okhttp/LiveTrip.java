package dev.layover.okhttp;

import static java.util.Objects.requireNonNull;

import dev.layover.okhttp.internal.body.CopiedBody;
import dev.layover.okhttp.internal.wire.Failures;
import dev.layover.okhttp.internal.wire.Messages;
import dev.layover.okhttp.internal.wire.Passage;
import dev.layover.okhttp.internal.wire.Trailers;
import dev.layover.spi.BodySink;
import dev.layover.spi.Reaction;
import dev.layover.spi.ResponseHead;
import dev.layover.spi.SendFailure;
import dev.layover.spi.StepRunner;
import dev.layover.spi.Transmission;
import java.io.IOException;
import java.io.InputStream;
import okhttp3.Interceptor;
import okhttp3.Request;
import okhttp3.Response;
import okhttp3.ResponseBody;
import org.jspecify.annotations.Nullable;

/** A request that goes through the rest of the chain while its caller waits, and its answer. */
final class LiveTrip implements StepRunner.Trip<Response> {
  private final Interceptor.Chain chain;
  private final Request original;
  private final Request outgoing;
  private final Passage passage;
  private @Nullable Response response;
  private @Nullable ResponseHead head;

  LiveTrip(Interceptor.Chain chain, Request outgoing, Passage passage) {
    this.chain = chain;
    this.original = chain.request();
    this.outgoing = outgoing;
    this.passage = passage;
  }

  @Override
  public Transmission transmission() {
    return passage;
  }

  @Override
  public ResponseHead send() throws IOException {
    response = passage.proceed(chain, outgoing);
    head = Messages.headOf(response);
    return head;
  }

  @Override
  public SendFailure failure(IOException thrown) {
    boolean cancelled = Failures.isAbandoned(chain.call());
    return new SendFailure(cancelled ? SendFailure.Kind.CANCELLED : passage.kindOf(thrown), thrown);
  }

  @Override
  public InputStream body() {
    return passage.bodyOf(requireNonNull(response));
  }

  @Override
  public Response relay(Reaction.Relay relay) {
    Response answer = requireNonNull(response);
    dev.layover.http.Headers received = requireNonNull(head).headers();
    boolean sameHeaders = relay.headers().equals(received);
    BodySink copy = relay.copy();
    if (sameHeaders && copy == null && outgoing.equals(original)) {
      return answer;
    }
    Response.Builder builder = new CallersView(original, outgoing).of(answer);
    if (!sameHeaders) {
      builder.headers(Messages.changed(answer.headers(), received, relay.headers()));
    }
    ResponseBody content = answer.body();
    if (copy != null && content != null) {
      CopiedBody copied = new CopiedBody(content, copy, passage.networkBody());
      Trailers.follow(copied.source(), answer, builder.body(copied));
    } else if (copy != null) {
      copy.abort();
    }
    return builder.build();
  }
}
