package dev.layover.adapter.differential;

import dev.layover.support.Wire;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Every way in which a call through Layover may differ from a bare one while the API is up. Each
 * takes out of what was seen just that much, and only where it applies. The manual has this list.
 */
enum Intended {
  OUTAGE(
      "A broken connection, or a status that says \"not now\", may give a 202 or a stored copy.") {
    @Override
    void excuse(Case it) {
      boolean covered =
          it.layover().headers.stream()
              .anyMatch(
                  line ->
                      line.matches("(?i)Layover-Queued:.*|Cache-Status:.*Layover;.*(hit|stale).*"));
      if (it.call().mishap() != Script.Mishap.NONE && covered && !it.isBypassed()) {
        it.excuseAll();
      }
    }
  },

  PASSWORD(
      "With the JDK's client, a password that a server has accepted is also sent, unasked, on a redirect within it.") {
    @Override
    void excuse(Case it) {
      if (it.teachesPassword()) {
        it.excuseAll();
      }
    }
  },

  OWN_HEADERS("`Layover-*` headers reach neither the server nor the caller.") {
    @Override
    void excuse(Case it) {
      remove(it.bare().server, "Layover-");
      remove(it.bare().headers, "Layover-");
    }
  },

  IDEMPOTENCY_KEY("A write that has no `Idempotency-Key` is sent with one.") {
    @Override
    void excuse(Case it) {
      if (it.call().isWrite() && !it.call().has("Idempotency-Key") && !it.isBypassed()) {
        remove(it.layover().server, "Idempotency-Key:");
      }
    }
  },

  FRESH(
      "An answer that is still fresh comes from the cache, so the server and an `EventListener` see no request, and the caller no earlier responses or trailers.") {
    @Override
    void excuse(Case it) {
      if (it.isCacheable() && it.layover().server.isEmpty() && it.endsAtFreshResource()) {
        it.bare().server.clear();
        it.bare().events.removeIf(event -> !event.startsWith("call"));
        it.removeFromBoth(seen -> seen.caller, "prior", "from the network", "trailers");
      }
    }
  },

  REVALIDATED(
      "One that is not is asked for with `If-None-Match` or `If-Modified-Since`, and the caller gets it whole after a 304.") {
    @Override
    void excuse(Case it) {
      if (it.isCacheable()
          && !it.call().has("If-None-Match")
          && remove(it.layover().server, "If-None-Match:", "If-Modified-Since:")) {
        it.removeFromBoth(seen -> seen.events, "responseHeadersEnd", "responseBodyEnd");
      }
    }
  },

  LENGTH(
      "A body that Layover has stored, or has read to see whether it is a portal's page, has a known length.") {
    @Override
    void excuse(Case it) {
      if (it.bare().caller.contains("length: -1")
          && it.layover().headers.stream()
              .anyMatch(line -> line.matches("(?i)Age:.*|Content-Type: text/html.*"))) {
        it.removeFromBoth(seen -> seen.caller, "length:");
      }
    }
  },

  CACHE_HEADERS(
      "The answer to a read has `Cache-Status`. One from the cache has `Age` and `Date`, lacks `Set-Cookie` and the headers about its connection, and may order the rest differently. For a HEAD they are those of the stored GET.") {
    @Override
    void excuse(Case it) {
      if (it.isCacheable()) {
        it.layover().headers.removeIf(line -> line.matches("(?i)Cache-Status: Layover;.*"));
        it.layover()
            .headers
            .replaceAll(
                line -> line.replaceAll("(?i)^Cache-Status(: .*), Layover;.*", "Cache-Status$1"));
        for (Seen seen : List.of(it.bare(), it.layover())) {
          seen.headers.sort(Comparator.comparing(line -> line.startsWith("Cache-Status")));
        }
        if (remove(it.layover().headers, "Age:")) {
          remove(it.layover().headers, "Date:");
          if (it.call().method().equals("HEAD")) {
            it.removeFromBoth(seen -> seen.headers, "Content-Encoding:", "Content-Length:");
          }
          for (Seen seen : List.of(it.bare(), it.layover())) {
            // A range is cut out here, with headers of Layover's own spelling.
            seen.headers.replaceAll(
                line ->
                    line.replaceAll("(?i)^content-length:", "Content-Length:")
                        .replaceAll("(?i)^content-range:", "Content-Range:"));
            seen.headers.sort(BY_NAME);
          }
          it.removeFromBoth(
              seen -> seen.headers, "Set-Cookie:", "Connection:", "Transfer-Encoding:");
        }
      }
    }
  };

  private static final Comparator<String> BY_NAME = Comparator.comparing(Script::name);

  final String inManual;

  Intended(String inManual) {
    this.inManual = inManual;
  }

  abstract void excuse(Case it);

  /** One call of a script, as it went without and with Layover. */
  record Case(Wire wire, Script script, Script.Call call, Seen bare, Seen layover) {
    boolean isBypassed() {
      return call.has("Layover-Bypass");
    }

    boolean isCacheable() {
      return call.method().matches("GET|HEAD") && !isBypassed();
    }

    boolean endsAtFreshResource() {
      Script.Resource last = script.resources().get(call.resource());
      for (int i = 0; i < script.resources().size() && last.toRead().status() / 100 == 3; i++) {
        last = script.resources().get(last.toRead().target());
      }
      return last.caching().isFresh() && !call.has("Cache-Control: no-cache");
    }

    /**
     * After such a call the two clients know different things, so later ones cannot be compared.
     */
    boolean teachesPassword() {
      return !wire.isOkHttp() && script.setup().redirects() && bare.passwordRedirected;
    }

    void excuseAll() {
      for (Seen seen : List.of(bare, layover)) {
        Stream.of(seen.caller, seen.headers, seen.events, seen.server).forEach(List::clear);
      }
    }

    void removeFromBoth(Function<Seen, List<String>> part, String... starts) {
      remove(part.apply(bare), starts);
      remove(part.apply(layover), starts);
    }
  }

  private static boolean remove(List<String> lines, String... starts) {
    return lines.removeIf(
        line ->
            Stream.of(starts)
                .anyMatch(start -> line.regionMatches(true, 0, start, 0, start.length())));
  }
}
