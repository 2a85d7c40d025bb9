package dev.layover.adapter;

import static dev.layover.adapter.Fixtures.assertDelivered;
import static dev.layover.adapter.Fixtures.awaitQuietly;
import static dev.layover.adapter.Fixtures.last;
import static dev.layover.adapter.Fixtures.randomBytes;
import static dev.layover.adapter.Fixtures.redirect;
import static dev.layover.adapter.Fixtures.singleUse;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.outbox.OutboxFullException;
import dev.layover.outbox.QueuedWrite;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.EveryWire;
import dev.layover.support.Rig;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.Arrays;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Tag;

/** A request body is read once, whatever happens to it. */
@Tag("okhttp5")
class BodiesTest {
  private final AtomicInteger openings = new AtomicInteger();

  @EveryWire
  void aStreamedBinaryBodyIsReadOnceOnlineAndOffline(Rig rig) throws Exception {
    rig.start();
    byte[] bytes = randomBytes(300_000);
    Request upload = rig.request("POST", "/upload", null, "Content-Type", "image/png");

    rig.client().send(upload.withBody(singleUse(bytes, -1, openings)));
    rig.api().stop();
    String first = Rig.id(rig.client().send(upload.withBody(singleUse(bytes, -1, openings))));
    Body known = singleUse(bytes, bytes.length, openings);
    String second = Rig.id(rig.client().sendAsync(upload.withBody(known)).get());
    rig.api().start();

    assertDelivered(rig.layover(), first);
    assertDelivered(rig.layover(), second);
    assertThat(openings).hasValue(3);
    assertThat(rig.api().received()).hasSize(3);
    for (Request seen : rig.api().received()) {
      assertThat(seen.body().bytes()).isEqualTo(bytes);
      assertThat(seen.headers().all("Content-Type")).containsExactly("image/png");
    }
  }

  @BothClients
  void aBodyThatTheNetworkCutsOffHalfwayIsStoredWhole(Rig rig) throws Exception {
    rig.start(builder -> builder.startPaused());
    byte[] bytes = randomBytes(12 << 20);
    try (RawServer server =
        new RawServer(
            peer -> {
              peer.readHead();
              peer.socket().getInputStream().readNBytes(100_000);
              peer.reset();
            })) {
      Request upload =
          Request.of("POST", server.url("/upload")).withBody(singleUse(bytes, -1, openings));

      String id = Rig.id(rig.client().sendAsync(upload).get());

      QueuedWrite stored = rig.layover().outbox().get(id).orElseThrow();
      assertThat(Arrays.equals(stored.request().body().bytes(), bytes)).isTrue();
      assertThat(stored.mayHaveBeenApplied()).isTrue();
      assertThat(openings).hasValue(1);
    }
  }

  @BothClients
  void anUploadStreamsRatherThanBeingReadAhead(Rig rig) throws Exception {
    rig.start();
    CountDownLatch firstPartArrived = new CountDownLatch(1);
    InputStream secondPart =
        new ByteArrayInputStream(new byte[1]) {
          @Override
          public synchronized int read(byte[] into, int offset, int length) {
            awaitQuietly(firstPartArrived);
            return super.read(into, offset, length);
          }
        };
    InputStream parts =
        new SequenceInputStream(new ByteArrayInputStream(new byte[200_000]), secondPart);
    try (RawServer server =
        new RawServer(
            peer -> {
              peer.readHead();
              peer.socket().getInputStream().readNBytes(100_000);
              firstPartArrived.countDown();
              peer.socket().getInputStream().readNBytes(100_001);
              peer.write("HTTP/1.1 204 No Content\r\n\r\n");
            })) {
      Request upload = Request.of("PUT", server.url("/")).withBody(Body.of(200_001, () -> parts));

      assertThat(rig.client().send(upload).status()).isEqualTo(204);
    }
  }

  @EveryWire
  void aClientThatSendsAgainSendsTheRecording(Rig rig) throws Exception {
    rig.start();
    rig.api()
        .answer(seen -> seen.path().equals("/old") ? redirect(307, "/new") : Api.json(201, "1"));
    byte[] bytes = randomBytes(100_000);
    Request upload = rig.request("POST", "/old", null).withBody(singleUse(bytes, -1, openings));

    Response response = Clients.redirecting(rig).send(upload);

    assertThat(response.status()).isEqualTo(201);
    assertThat(last(rig.api()).path()).isEqualTo("/new");
    assertThat(last(rig.api()).body().bytes()).isEqualTo(bytes);
    assertThat(openings).hasValue(1);
  }

  @EveryWire
  void aBodyTooLargeToQueueGoesOutOnlineAndIsRefusedOffline(Rig rig) throws Exception {
    rig.start(builder -> builder.maxBodyBytes(10_000));
    byte[] bytes = randomBytes(100_000);
    Request upload =
        rig.request("POST", "/", null).withBody(Body.of(-1, () -> new ByteArrayInputStream(bytes)));

    assertThat(rig.client().send(upload).status()).isEqualTo(200);
    assertThat(last(rig.api()).body().bytes()).isEqualTo(bytes);
    rig.layover().connectivity().forceOffline(true);

    assertThatThrownBy(() -> rig.client().send(upload)).isInstanceOf(OutboxFullException.class);
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @EveryWire
  void aBodyThatCannotBeReadIsTheCallersProblem(Rig rig) throws Exception {
    rig.start();
    // An EOFException would pass for a network failure if only its type were looked at.
    InputStream broken =
        new FilterInputStream(InputStream.nullInputStream()) {
          @Override
          public int read(byte[] into, int offset, int length) throws IOException {
            throw new EOFException("bad sector");
          }
        };
    Body body = Body.of(-1, () -> new FailingLate(broken));
    Request upload = rig.request("POST", "/upload", null).withBody(body);

    for (boolean offline : new boolean[] {false, true}) {
      rig.layover().connectivity().forceOffline(offline);
      assertThatThrownBy(() -> rig.client().send(upload))
          .isInstanceOf(IOException.class)
          .hasStackTraceContaining("bad sector");
      assertThatThrownBy(() -> rig.client().sendAsync(upload).get())
          .hasStackTraceContaining("bad sector");
    }
    assertThat(rig.layover().outbox().size()).isZero();
    assertThat(rig.api().received()).isEmpty();
  }

  private static final class FailingLate extends SequenceInputStream {
    FailingLate(InputStream broken) {
      super(new ByteArrayInputStream(new byte[50_000]), broken);
    }
  }

  @BothClients
  void aBodyLongerThanItSaysIsNotQueued(Rig rig) throws Exception {
    rig.start();
    Body body = Body.of(10, () -> new ByteArrayInputStream(new byte[50_000]));

    assertThatThrownBy(() -> rig.client().send(rig.request("POST", "/", null).withBody(body)))
        .isInstanceOf(IOException.class);
    assertThat(rig.layover().outbox().size()).isZero();
  }
}
