package dev.layover.boot;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.spi.Attachment;
import dev.layover.spi.Exchange;
import dev.layover.spi.Recording;
import dev.layover.spi.Step;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A client's write that is queued in the caller's transaction, and answered with a 202. */
final class JoiningCall implements Exchange, Recording {
  private static final int MAX_BODY_BYTES = 16 << 20;

  private final TransactionalOutbox outbox;
  private final String client;
  private final Request request;
  private final String settings;
  private final ByteArrayOutputStream body = new ByteArrayOutputStream();
  private boolean complete;

  private JoiningCall(TransactionalOutbox outbox, String client, Request request, String settings) {
    this.outbox = outbox;
    this.client = client;
    this.request = request;
    this.settings = settings;
  }

  /** Takes on a call that has the {@link TransactionalOutbox#HEADER}. */
  static Exchange begin(
      @Nullable TransactionalOutbox outbox,
      String client,
      Attachment attachment,
      Request call,
      String settings) {
    String mode =
        call.headers().first(TransactionalOutbox.HEADER).orElse("").toLowerCase(Locale.ROOT);
    if (!mode.equals("mandatory") && !mode.equals("supports")) {
      throw new IllegalArgumentException(
          TransactionalOutbox.HEADER + " must be mandatory or supports");
    }
    if (outbox == null) {
      throw new IllegalStateException(
          TransactionalOutbox.HEADER + " needs layover.postgres.enabled=true");
    }
    Request request = call.withHeaders(call.headers().without(TransactionalOutbox.HEADER));
    boolean read = request.method().matches("GET|HEAD|OPTIONS|QUERY");
    return read || (mode.equals("supports") && !outbox.isInTransaction())
        ? attachment.begin(request, false, settings)
        : new JoiningCall(outbox, client, request, settings);
  }

  @Override
  public Step start() {
    return new Step.ReadBody(this, this::enqueue);
  }

  private Step enqueue() throws IOException {
    Body whole =
        recorded()
            .orElseThrow(() -> new IOException("A write in a transaction may have 16 MiB at most"));
    String id = outbox.enqueue(client, request.withBody(whole), settings);
    Headers headers = Headers.of("Content-Type", "application/json", "Layover-Queued", id);
    return new Step.Serve(Response.of(202, headers, Body.of("null")));
  }

  @Override
  public void write(ByteBuffer bytes) {
    if (wantsMore()) {
      byte[] chunk = new byte[bytes.remaining()];
      bytes.duplicate().get(chunk);
      body.writeBytes(chunk);
    }
  }

  @Override
  public boolean wantsMore() {
    return body.size() <= MAX_BODY_BYTES;
  }

  @Override
  public void complete() {
    complete = wantsMore();
  }

  @Override
  public void abort() {}

  @Override
  public Optional<Body> recorded() {
    return complete ? Optional.of(Body.of(body.toByteArray())) : Optional.empty();
  }

  @Override
  public void close() {}
}
