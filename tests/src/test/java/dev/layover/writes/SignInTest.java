package dev.layover.writes;

import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.headers;
import static dev.layover.writes.Steps.json;
import static dev.layover.writes.Steps.queue;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Body;
import dev.layover.http.Request;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.io.IOException;
import java.util.List;

/** Writes that are never queued: those that sign in, and those whose signature expires. */
class SignInTest {
  private static final String SIGNS_IN =
      """
      /auth/refresh {'refresh_token':'s'}
      /auth/refresh {'refreshToken':'s'}
      /auth/refresh {'token':'s'}
      /auth/refresh\s
      /api/token/refresh/ {'refresh':'s'}
      /api/v1/refresh {'refresh':'s'}
      /accounts/me/refresh {'token':'eyJhbGciOiJIUzI1NiJ9.e30.c2ln'}
      /session {'password':'s'}
      /_session name=ann&password=s
      /sessions {'data':{'attributes':{'password':1234}}}
      /users/sign_in {'user':{'email':'a','password':'s'}}
      /users/sign_in.json user%5Bemail%5D=a&user%5Bpassword%5D=s
      /api-token-auth/ {'username':'a','password':'s'}
      /api/token/pair {'password':'s'}
      /auth/jwt/create/ {'password':'s'}
      /api/auth/local {'identifier':'a','password':'s'}
      /api/auth/callback/credentials csrfToken=c&password=s
      /auth/google {'id_token':'s'}
      /auth/otp/verify {'code':'123456'}
      /api/login_check {'_password':'s'}
      /j_security_check j_username=a&j_password=s
      /wp-login.php log=a&pwd=s
      /v1/accounts:signInWithPassword {'password':'s'}
      /v3/auth/tokens {'auth':{'identity':{'password':{'user':{'password':'s'}}}}}
      /xrpc/com.atproto.server.createSession {'password':'s'}
      /anywhere a=b&grant_type=client_credentials
      """;
  private static final String IS_A_WRITE =
      """
      /sessions {'title':'password','code':'CS101'}
      /session {'note':'the password is in the safe','hasPassword':true}
      /sessions/7/notes {'password':'wifi'}
      /feeds/7/refresh {'refresh':'full'}
      /feeds/7/refresh\s
      /auth/refresh {'refresh':true}
      /auth/roles {'code':'admin'}
      /devices/push-tokens {'token':'fcm-0123456789-0123456789'}
      /users {'name':'a','password':'s'}
      /authors {'password':'s'}
      /blog-index {'password':'s'}
      /settings {'refresh_token':'s'}
      /session {'password':
      /sessions title=password
      """;
  private static final String SIGV4 =
      "AWS4-HMAC-SHA256 Credential=AK/20260101/eu/s3/aws4_request, Signature=00";

  private static List<Request> posts(Rig rig, String table) {
    return table
        .lines()
        .map(line -> line.split(" ", 2))
        .map(
            row ->
                rig.request(
                    "POST",
                    row[0],
                    json(row[1]),
                    "Content-Type",
                    row[1].contains("=")
                        ? "application/x-www-form-urlencoded"
                        : "application/json"))
        .toList();
  }

  private static void startWithABacklog(Rig rig) throws IOException {
    rig.start(b -> b.startPaused().route("/queued/**", r -> r.intercept()));
    rig.layover().outbox().enqueue(rig.request("POST", "/first", "{}"));
  }

  @BothClients
  void aSignInPassesABacklogWholeAndOtherWritesToLikePathsJoinIt(Rig rig) throws Exception {
    startWithABacklog(rig);
    for (Request request : posts(rig, SIGNS_IN)) {
      String sent = request.body().text();
      assertThat(rig.client().send(request).status()).as("%s %s", request, sent).isEqualTo(200);
      assertThat(Steps.bodies(rig)).last().isEqualTo(sent);
      assertThatThrownBy(() -> rig.layover().outbox().enqueue(request))
          .isInstanceOf(IllegalArgumentException.class);
    }
    for (Request request : posts(rig, IS_A_WRITE + "/queued/session {'password':'s'}")) {
      assertThat(rig.client().send(request).status())
          .as("%s %s", request, request.body().text())
          .isEqualTo(202);
    }
  }

  @BothClients
  void offlineASignInFailsWhateverItsFraming(Rig rig) throws Exception {
    rig.start();
    rig.api().stop();
    Request sized = rig.request("POST", "/session", json("{'password':'s'}"));
    Request streamed = sized.withBody(Body.of(-1, sized.body()::open));
    Request multipart =
        rig.request(
            "POST",
            "/session",
            "--b\r\nContent-Disposition: form-data; name=\"user[password]\"\r\n\r\ns\r\n--b--\r\n",
            "Content-Type",
            "multipart/form-data; boundary=b");
    Request cognito =
        rig.request(
            "POST",
            "/",
            json("{'AuthParameters':{'PASSWORD':'s'}}"),
            "X-Amz-Target",
            "AWSCognitoIdentityProviderService.InitiateAuth");
    for (Request request : List.of(sized, streamed, multipart, cognito)) {
      assertThatThrownBy(() -> rig.client().send(request)).isInstanceOf(IOException.class);
    }
    assertThat(rig.layover().outbox().size()).isZero();
  }

  @BothClients
  void aSignedWriteGoesOutUntouchedOrFails(Rig rig) throws Exception {
    startWithABacklog(rig);
    List<Request> signed =
        List.of(
            rig.request("POST", "/b/k", "{}", "Authorization", SIGV4),
            rig.request("PUT", "/b/k?X-Amz-Expires=60&X-Amz-Signature=00", "{}"),
            rig.request("PUT", "/b/k", "{}", "Authorization", "SharedKey account:00"),
            rig.request("POST", "/b/k", "{}", "Authorization", "OAuth oauth_timestamp=\"1\""),
            rig.request("POST", "/b/k", "{}", "DPoP", "e30.e30.00"));
    for (Request request : signed) {
      assertThat(rig.client().send(request).status()).isEqualTo(200);
    }
    assertThat(headers(rig, "Idempotency-Key")).containsOnly("");
    rig.api().stop();
    for (Request request : signed) {
      assertThatThrownBy(() -> rig.client().send(request)).isInstanceOf(IOException.class);
    }
    assertThat(rig.layover().outbox().size()).isOne();
    Rig.id(rig.send("PUT", "/queued/k", "{}", "Authorization", SIGV4));
    Rig.id(rig.send("PUT", "/b/k", "{}", "Authorization", "OAuth a-plain-token"));
  }

  @BothClients
  void aSignedWriteIsQueuedWhereBeforeSendCanSignItAgain(Rig rig) throws Exception {
    rig.start(b -> b.beforeSend((write, request) -> request.withHeader("Authorization", "anew")));
    assertDelivered(rig, queue(rig, "PUT", "/b/k", "{}", "Authorization", SIGV4));
    assertThat(headers(rig, "Authorization")).containsExactly("anew");
  }
}
