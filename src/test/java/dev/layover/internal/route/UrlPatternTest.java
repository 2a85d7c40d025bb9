package dev.layover.internal.route;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Request;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UrlPatternTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
          /todos;GET https://a.test/todos?page=2;true
          /todos;GET https://a.test/todos/;true
          /todos;GET https://a.test/todos/1;false
          /todos/*;GET https://a.test/todos;false
          /todos/*;GET https://a.test/todos/a%2Fb;true
          /todos/{id};GET https://a.test/todos/1/tags;false
          /todos/**;GET https://a.test/todos;true
          /todos/**;GET https://a.test/todos/1/tags;true
          /todos/**;GET https://a.test/todosx;false
          **/login;POST https://a.test/login;true
          /**/a/**/b;GET https://a.test/a/x/a/b/b;true
          /**/a/**/b;GET https://a.test/a/b/c;false
          /;GET https://a.test;true
          PUT,PATCH /todos/*;PATCH https://a.test/todos/1;true
          PUT | PATCH /todos/*;POST https://a.test/todos/1;false
          HTTPS://A.test:443/**;GET https://user:secret@a.test/x;true
          https://a.test/**;GET https://a.test.b.test/x;false
          https://a.test/**;GET http://a.test/x;false
          http://[::1]:8080/**;GET http://[::1]:8080/x;true
          /café;GET https://a.test/caf%C3%A9;true
          /s?kind=a;GET https://a.test/s?page=1&kind=a;true
          /s?kind=a;GET https://a.test/s?kind=b;false
          /s?kind;GET https://a.test/s;false
          """)
  void matches(String pattern, String call, boolean expected) {
    String[] methodAndUrl = call.split(" ", 2);
    Request request = Request.of(methodAndUrl[0], methodAndUrl[1]);
    UrlPattern parsed = UrlPattern.parse(pattern);
    assertThat(parsed.matches(request)).isEqualTo(expected);
    assertThat(UrlPattern.parse(parsed.toString()).matches(request)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
          '';must start with /
          todos;must start with /
          get /todos;in capitals
          GET;must start with /
          /a b;only methods
          /img/*.png;whole segment
          /a/{id;whole segment
          /a/***;whole segment
          https://a.test;end it with /**
          https://*.test/**;without wildcards
          ftp://a.test/**;http or https
          /a?*=1;plain, distinct names
          /a#b;holds
          """)
  void aBadPatternIsQuotedWithItsFault(String pattern, String fault) {
    assertThatThrownBy(() -> UrlPattern.parse(pattern))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContainingAll('"' + pattern + '"', fault);
  }

  @Test
  void aVariableIsFilledInAsTextAndNeverAsAWildcard() {
    Routes routes = new Routes().plusRoute("PUT /lists/{id}/**", r -> r.invalidates("/lists/{id}"));
    Request write = Request.of("PUT", "https://a.test/lists/*/items/2");
    UrlPattern stale = routes.rulesFor(write).invalidatedBy(write).get(0);
    assertThat(stale.matches(Request.of("GET", "https://a.test/lists/*"))).isTrue();
    assertThat(stale.matches(Request.of("GET", "https://a.test/lists/1"))).isFalse();
    assertThat(stale.matches(Request.of("GET", "https://b.test/lists/*"))).isFalse();
  }
}
