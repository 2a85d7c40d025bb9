package dev.layover.adapter.spring;

import static dev.layover.adapter.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.Layover;
import dev.layover.spring.LayoverInterceptor;
import dev.layover.support.Api;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.springframework.http.HttpRequest;
import org.springframework.http.client.ClientHttpRequestExecution;
import org.springframework.http.client.ClientHttpRequestInterceptor;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.web.client.RestClient;

/**
 * Clients whose interceptors may sign in differently get neither each other's answers nor writes.
 */
class SpringIdentityTest {
  private static Layover open(Rig rig) throws IOException {
    rig.api().answer(r -> Api.json(200, r.headers().first("X-Who").orElse("nobody")));
    return rig.open(b -> b.route("GET /**", r -> r.ttl(Duration.ofHours(1))));
  }

  private static ClientHttpRequestInterceptor signing(Function<HttpRequest, Object> who) {
    return (request, body, next) -> {
      request.getHeaders().set("X-Who", who.apply(request).toString());
      return next.execute(request, body);
    };
  }

  /** Nothing that Layover can see tells two of these apart. */
  private static ClientHttpRequestInterceptor as(String user) {
    var hidden = new AtomicReference<>(user);
    return signing(request -> hidden.get());
  }

  private static RestClient install(Rig rig, String name, String user) {
    return LayoverInterceptor.install(
        rig.layover(), name, rig.spring().requestInterceptor(as(user)));
  }

  private static String me(Rig rig, RestClient client) {
    return client.get().uri(rig.api().url("/me")).retrieve().body(String.class);
  }

  @OnWires(Wire.SPRING_JDK)
  void eachNamedClientHasItsOwnAnswersAlsoAfterARestart(Rig rig) throws Exception {
    open(rig);
    assertThat(me(rig, LayoverInterceptor.install(rig.layover(), rig.spring())))
        .isEqualTo("nobody");
    assertThat(me(rig, install(rig, "a", "ann"))).isEqualTo("ann");
    assertThat(me(rig, install(rig, "b", "bob"))).isEqualTo("bob");
    until(() -> rig.layover().status().cache().entries() == 3);

    open(rig).connectivity().forceOffline(true);

    assertThat(me(rig, install(rig, "b", "bob"))).isEqualTo("bob");
    assertThat(me(rig, install(rig, "a", "ann"))).isEqualTo("ann");
    assertThatThrownBy(() -> me(rig, install(rig, "c", "cy")))
        .hasStackTraceContaining("another client's");
  }

  @OnWires(Wire.SPRING_JDK)
  void aDerivedClientSharesAnswersOnlyIfItAddsNoInterceptor(Rig rig) throws Exception {
    RestClient base = LayoverInterceptor.install(open(rig), rig.spring());
    RestClient anns = base.mutate().requestInterceptor(as("ann")).build();

    assertThat(me(rig, anns)).isEqualTo("ann");
    assertThat(me(rig, base.mutate().requestInterceptor(as("bob")).build())).isEqualTo("bob");
    assertThat(me(rig, base)).isEqualTo("nobody");
    until(() -> rig.layover().status().cache().entries() == 3);
    assertThat(me(rig, base.mutate().build())).isEqualTo("nobody");
    assertThat(me(rig, anns)).isEqualTo("ann");
    assertThat(rig.api().received()).hasSize(3);
  }

  @OnWires(Wire.SPRING_JDK)
  void anAttributeByWhichAnInterceptorSignsInSetsAnswersApart(Rig rig) throws Exception {
    RestClient client =
        LayoverInterceptor.install(
            open(rig), rig.spring().requestInterceptor(signing(r -> r.getAttributes().get("as"))));

    for (String user : new String[] {"ann", "bob", "ann"}) {
      var call = client.get().uri(rig.api().url("/me")).attribute("as", user);
      assertThat(call.retrieve().body(String.class)).isEqualTo(user);
    }

    assertThat(rig.api().received()).hasSize(2);
  }

  private record Account(long id) {}

  private record SignsIn(Account account) implements ClientHttpRequestInterceptor {
    @Override
    public ClientHttpResponse intercept(
        HttpRequest request, byte[] body, ClientHttpRequestExecution next) throws IOException {
      return signing(unused -> account.id()).intercept(request, body, next);
    }
  }

  private static RestClient forAccount(long id, RestClient base) {
    return base.mutate().requestInterceptor(new SignsIn(new Account(id))).build();
  }

  @OnWires(Wire.SPRING_JDK)
  void afterARestartAWriteDoesNotGoOutAsAnAccountWithAnotherNumber(Rig rig) throws Exception {
    RestClient base = LayoverInterceptor.install(open(rig), rig.spring());
    rig.layover().connectivity().forceOffline(true);
    forAccount(1, base).post().uri(rig.api().url("/a")).retrieve().toBodilessEntity();

    base = LayoverInterceptor.install(open(rig), rig.spring());
    forAccount(2, base);
    assertThat(rig.layover().outbox().flush().get().waiting()).isEqualTo(1);
    forAccount(1, base);

    until(() -> rig.layover().outbox().size() == 0);
    assertThat(rig.api().received())
        .extracting(seen -> seen.headers().first("X-Who").orElseThrow())
        .containsExactly("1");
  }
}
