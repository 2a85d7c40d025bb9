package dev.layover.internal.cache.read;

import dev.layover.http.Body;
import dev.layover.http.Response;
import dev.layover.internal.cache.policy.FieldSyntax;
import dev.layover.internal.call.CallScope;
import dev.layover.spi.Reaction;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Step;
import dev.layover.spi.Transport;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;

/** Gives a caller an answer that did not come by its own call. */
final class Replies {
  private Replies() {}

  /** Does with an answer what an adapter would do with one that it had fetched itself. */
  static Step deliver(Transport.Reply reply, Step.Observer observer, CallScope call)
      throws IOException {
    Reaction reaction = observer.onResponse(reply.head());
    if (reaction instanceof Reaction.Relay relay) {
      InputStream body = new CopyingStream(reply.body(), relay.copy());
      Body.Source once =
          () -> {
            throw new IOException("A body from the network can be read only once");
          };
      call.servedFrom(reply.head());
      return new Step.Serve(
          Response.of(
              reply.head().status(),
              relay.headers(),
              Body.of(
                  FieldSyntax.contentLength(relay.headers()),
                  OpenStreams.firstOf(body, once, call))));
    }
    Reaction.Divert divert = (Reaction.Divert) reaction;
    try (InputStream body = new CopyingStream(reply.body(), divert.into())) {
      if (divert.into() != null) {
        body.transferTo(OutputStream.nullOutputStream());
      }
    } catch (IOException e) {
      return observer.onFailure(new SendFailure(SendFailure.Kind.UNANSWERED, e));
    }
    return divert.next().step();
  }
}
