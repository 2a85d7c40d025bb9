package dev.layover.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RequestTest {
  @ParameterizedTest
  @CsvSource({
    "http://a.test/x?q=1#f, http://a.test, http://a.test/x?q=1",
    "http://a.test/x#f?q, http://a.test, http://a.test/x",
    "http://a.test/x?, http://a.test, http://a.test/x?",
    "http://a.test, http://a.test, http://a.test/",
    "http://a.test?q=/x, http://a.test, http://a.test/?q=/x",
    "http://a.test#/x, http://a.test, http://a.test/",
    "HTTP://A.test:80/X, http://a.test, http://a.test/X",
    "http://a.test:80/x, http://a.test, http://a.test/x",
    "http://a.test:81/x, http://a.test:81, http://a.test:81/x",
    "http://a.test.b.test/x, http://a.test.b.test, http://a.test.b.test/x",
    "http://a.test@b.test/x, http://b.test, http://b.test/x"
  })
  void aUrlReadsTheSameWhateverWasParsedBeforeIt(String text, String origin, String url) {
    for (String before :
        List.of("http://a.test/", "https://c.test/", "http://a.test:80:80/", text)) {
      Request request = Request.of("GET", before).withUrl(text);

      assertThat(request.origin()).isEqualTo(origin);
      assertThat(request.url()).isEqualTo(url).startsWith(origin + request.path());
    }
  }

  @Test
  void aSpaceIsRefusedAlsoInAKnownOrigin() {
    assertThatThrownBy(() -> Request.of("GET", "http://a.test/").withUrl("http://a.test/a b"))
        .hasMessageContaining("index 15");
  }
}
