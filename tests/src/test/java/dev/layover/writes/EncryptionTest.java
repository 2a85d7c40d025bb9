package dev.layover.writes;

import static dev.layover.writes.Steps.answerWith;
import static dev.layover.writes.Steps.assertDead;
import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.bodies;
import static dev.layover.writes.Steps.queue;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.outbox.DeadLetter.Reason;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import javax.crypto.SecretKey;
import javax.crypto.spec.SecretKeySpec;

class EncryptionTest {
  private static final SecretKey KEY = new SecretKeySpec("0123456789abcdef".getBytes(UTF_8), "AES");
  private static final SecretKey OTHER = new SecretKeySpec(new byte[32], "AES");
  private static final String LARGE = "hush-large ".repeat(200_000);

  private static Layover.Builder everything(Layover.Builder builder) {
    return builder
        .currentUser(() -> "hush-user")
        .route("/**", r -> r.showWaitingWrites())
        .startPaused();
  }

  /** Leaves an outcome, a dead letter, a cached answer and a large waiting write. */
  private static String fill(Rig rig) throws Exception {
    rig.layover().outbox().resume();
    answerWith(
        rig,
        Api.json(200, "\"hush-cached\""),
        Api.json(201, "{\"id\":\"hush-id\"}"),
        Api.json(400, "hush-error"),
        Api.json(200, ""));
    rig.get("/hush-read");
    queue(rig, "POST", "/hush-path", "hush-body", "Layover-Temp-Id", "hush-temp");
    assertDead(
        rig,
        queue(rig, "PUT", "/a?hush-query", "{}", "Authorization", "hush-token"),
        Reason.REJECTED);
    return queue(
        rig, "POST", "/a", LARGE, "Layover-Lane", "hush-lane", "Layover-Replace", "hush-key");
  }

  private static String allFiles(Rig rig) throws IOException {
    StringBuilder content = new StringBuilder();
    try (Stream<Path> files = Files.walk(rig.dir())) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        content.append(rig.dir().relativize(file)).append(Files.readString(file, ISO_8859_1));
      }
    }
    return content.toString();
  }

  @BothClients
  void withAKeyNothingReadableReachesTheDisk(Rig rig) throws Exception {
    rig.start(b -> everything(b).encryptionKey(KEY));
    String id = fill(rig);
    rig.layover().close();
    String files = allFiles(rig);
    assertThat(files.contains("hush-") || files.contains("127.0.0.1")).isFalse();

    rig.restart().outbox().resume();
    assertDelivered(rig, id);
    assertThat(bodies(rig)).endsWith(LARGE);
    rig.api().stop();
    assertThat(rig.get("/hush-read").body().text()).isEqualTo("\"hush-cached\"");
  }

  @BothClients
  void withoutAKeyTheSameSearchFindsThePlainText(Rig rig) throws Exception {
    rig.start(EncryptionTest::everything);
    fill(rig);
    rig.layover().close();
    String files = allFiles(rig);
    assertThat(List.of("hush-large", "hush-token", "hush-error", "hush-cached"))
        .allMatch(files::contains);
  }

  @BothClients
  void aWrongOrMissingKeyIsRefusedAndDestroysNothing(Rig rig) throws Exception {
    rig.start(b -> everything(b).encryptionKey(KEY));
    String id = fill(rig);
    assertThatThrownBy(() -> rig.open(b -> b.encryptionKey(OTHER)))
        .hasMessageContaining("encryptionKey is not the one");
    assertThatThrownBy(() -> rig.open(b -> b)).hasMessageContaining("no encryptionKey");
    rig.start(b -> everything(b).encryptionKey(KEY)).outbox().resume();
    assertDelivered(rig, id);
    assertThat(rig.layover().deadLetters().size()).isEqualTo(1);
    assertThat(rig.layover().status().cache().entries()).isEqualTo(1);
  }

  @BothClients
  void anOutboxTakesAKeyOnlyWhenItIsEmpty(Rig rig) throws Exception {
    rig.start();
    String id = queue(rig, "POST", "/a", "{}");
    assertThatThrownBy(() -> rig.open(b -> b.encryptionKey(KEY)))
        .hasMessageContaining("unencrypted writes");
    rig.start();
    assertDelivered(rig, id);
    rig.start(b -> b.encryptionKey(KEY));
    assertDelivered(rig, queue(rig, "POST", "/a", "{}"));
  }
}
