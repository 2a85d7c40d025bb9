package dev.layover.admin;

import static dev.layover.admin.Desk.soon;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Request;
import dev.layover.support.Api;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class SecretsTest {
  @AutoClose private final Desk desk = new Desk(builder -> builder.credentialHeader("X-Tenant"));

  @Test
  void noAnswerHoldsASecret() throws Exception {
    desk.api.answer(request -> Api.json(200, "{}").setHeader("Cache-Control", "max-age=60"));
    desk.rig.get("/todos?access_token=s3cr3t");
    desk.api.answer(
        request ->
            Api.json(400, "{\"echo\":{\"Authorization\":\"Bearer s3cr3t\"},\"code\":\"BAD_SKU\"}")
                .setHeader("Set-Cookie", "id=s3cr3t")
                .setHeader("X-Refresh-Token", "s3cr3t")
                .setHeader("Location", "/next?X-Amz-Signature=s3cr3t"));
    Request request =
        desk.rig.request(
            "POST",
            "/orders?page=2&api%5Fkey=s3cr3t&key=s3cr3t&code=SUMMER&code=s3cr3t-s3cr3t-s3cr3t-0",
            "{\"password\": \"a\\\"s3cr3t\",\"key\":\"colour\",\"hook\":\"/x?token=s3cr3t\"}",
            "Authorization",
            "Bearer s3cr3t",
            "Cookie",
            "id=s3cr3t",
            "X-Tenant",
            "s3cr3t",
            "X-Auth-Token",
            "s3cr3t",
            "Layover-Meta-Secret",
            "s3cr3t");
    String dead = desk.dead(request);
    desk.layover.outbox().pause();
    String waiting = desk.layover.outbox().enqueue(request);
    soon().until(() -> desk.get("events").toString().contains(waiting));

    for (String path :
        List.of(
            "status",
            "events",
            "waiting",
            "dead",
            "cache",
            "writes/" + dead,
            "writes/" + waiting)) {
      assertThat(desk.get(path).toString())
          .as(path)
          .contains("***hidden***")
          .doesNotContain("s3cr3t");
    }
    assertThat(desk.get("writes/" + dead).toString())
        .contains("page=2", "code=SUMMER", "colour", "BAD_SKU", "Idempotency-Key");
    assertThat(desk.get("dead?q=colour").get("writes")).hasSize(1);
    assertThat(desk.get("dead?q=s3c").get("writes")).isEmpty();
  }

  @Test
  void formsLinesAndXmlAreMaskedToo() throws Exception {
    Map.of(
            "user%5Bpassword%5D=x&a=1", "user%5Bpassword%5D=***hidden***&a=1",
            "name: a\n  clientSecret: x y\r\n", "name: a\n  clientSecret: ***hidden***\r\n",
            "<a token=\"x\"><ns:Password>x</ns:Password>",
                "<a token=***hidden***><ns:Password>***hidden***</ns:Password>",
            "{\"cvv\":123,\"token\":null,\"pageToken\":\"x\"}",
                "{\"cvv\":***hidden***,\"token\":null,\"pageToken\":\"x\"}",
            "{\"token\":\"cut off", "{\"token\":\"***hidden***")
        .forEach((text, shown) -> assertThat(Secrets.hide(text)).isEqualTo(shown));
  }

  @Test
  void anEditAroundMasksGivesTheSameEditOfTheRealText() {
    List<String> pieces =
        List.of(
            "token=",
            "key=",
            "code=",
            "a=",
            "&",
            "\"",
            "\\",
            "\"password\":",
            "\"cvv\":\"",
            "12",
            "x",
            "y".repeat(20),
            "\n",
            "\r\n",
            " ",
            "Secret: ",
            "<pwd>",
            "</pwd>",
            "é",
            ",",
            "*");
    Random random = new Random(7);
    int masked = 0;
    for (int run = 0; run < 3000; run++) {
      String text =
          random.ints(8, 0, pieces.size()).mapToObj(pieces::get).collect(Collectors.joining());
      String shown = Secrets.hide(text);
      try {
        assertThat(Secrets.restore("new\n" + shown, text, "body")).isEqualTo("new\n" + text);
        masked += shown.equals(text) ? 0 : 1;
      } catch (Refusal refusal) {
        assertThat(shown).contains("***hidden");
      }
    }
    assertThat(masked).isGreaterThan(1500);
  }

  @Test
  void longTextDoesNotOverflowTheStack() {
    assertThat(Secrets.hide("\"token\":\"" + "a\\n".repeat(100_000) + "\""))
        .isEqualTo("\"token\":\"***hidden***\"");
  }
}
