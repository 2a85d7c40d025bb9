package dev.layover.adapter.differential;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;

/** A client's set-up, a few resources and the calls made to them, all drawn from one seed. */
record Script(long seed, Setup setup, List<Resource> resources, List<Call> calls) {
  record Setup(boolean redirects, boolean cookies, boolean authenticator) {}

  /** Whether an answer may be given again, and after what. */
  enum Caching {
    UNSAID,
    NO_STORE,
    NO_CACHE,
    ETAG,
    LAST_MODIFIED,
    FRESH,
    FRESH_VARYING;

    boolean isFresh() {
      return this == FRESH || this == FRESH_VARYING;
    }
  }

  enum Framing {
    LENGTH,
    CHUNKED,
    TRAILERS,
    GZIP,
    CLOSE
  }

  /**
   * @param target the resource that it redirects to, if its status says so
   */
  record Answer(int status, int target, int size, Framing framing, List<String> headers) {}

  record Resource(Answer toRead, Answer toWrite, Caching caching, boolean guarded) {}

  enum Upload {
    NONE,
    EMPTY,
    JSON,
    LARGE,
    STREAM,
    FORM,
    MULTIPART
  }

  /** How much of the answer's body the caller takes. */
  enum Reading {
    ALL,
    SOME,
    NOTHING
  }

  /** What goes wrong at the server. It may look like an outage, so only a last call meets any. */
  enum Mishap {
    NONE,
    DROPPED,
    CUT_SHORT,
    OVERLOADED,
    RATE_LIMITED
  }

  record Call(
      String method,
      int resource,
      String query,
      List<String> headers,
      Upload upload,
      boolean async,
      Reading reading,
      Mishap mishap) {
    boolean isWrite() {
      return method.matches("POST|PUT|PATCH|DELETE");
    }

    boolean has(String header) {
      return headers.stream().anyMatch(line -> line.startsWith(header));
    }
  }

  private static final List<String> REQUEST_HEADERS =
      List.of(
          "X-A: 1",
          "x-a: 2",
          "X-Empty: ",
          "X_odd.~!#$%&'*+^`|: a,  b",
          "Accept: application/json",
          "Accept-Language: de",
          "Accept-Encoding: gzip",
          "Authorization: Bearer ann",
          "Cookie: own=1",
          "Cache-Control: no-cache",
          "Cache-Control: no-store",
          "If-None-Match: \"v0\"",
          "Range: bytes=0-0",
          "Idempotency-Key: own",
          "User-Agent: test",
          "Layover-Lane: side",
          "Layover-Bypass: true");

  private static final List<String> ANSWER_HEADERS =
      List.of(
          "X-B: 1",
          "x-b: 2",
          "X-Empty: ",
          "x_odd.~!#$%&'*+^`|: a,  b",
          "X-Name: Zoë",
          "Content-Type: application/json",
          "Content-Type: text/html; charset=utf-8",
          "Content-Language: de",
          "Set-Cookie: session=1; Path=/",
          "Link: </a>; rel=next",
          "Cache-Status: cdn; hit",
          "Layover-Queued: forged");

  /** Headers that are not HTTP, but that some client tolerates. */
  static final List<String> ODD_HEADERS =
      List.of("X[1]: 2", "a/b: c", "(x): y", "A b: c", "Zoë: 1");

  static Script of(long seed) {
    // Random's first draws hardly differ between neighbouring seeds.
    Random random = new Random(new SplittableRandom(seed).nextLong());
    Setup setup = new Setup(random.nextInt(3) > 0, random.nextBoolean(), random.nextInt(4) == 0);
    int count = 1 + random.nextInt(3);
    List<Resource> resources = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      resources.add(
          new Resource(
              answer(random, count, List.of(200, 200, 200, 200, 200, 200, 203, 204)),
              answer(random, count, List.of(200, 201, 201, 202, 204)),
              pick(random, List.of(Caching.values())),
              random.nextInt(8) == 0));
    }
    List<Call> calls = new ArrayList<>();
    for (int left = 4 + random.nextInt(6); left > 0; left--) {
      boolean fails = left == 1 && random.nextInt(3) == 0;
      calls.add(call(random, count, fails ? pick(random, List.of(Mishap.values())) : Mishap.NONE));
    }
    return new Script(seed, setup, resources, calls);
  }

  private static Answer answer(Random random, int resources, List<Integer> successes) {
    List<Integer> statuses =
        switch (random.nextInt(8)) {
          case 0 -> List.of(400, 403, 404, 409, 410, 412, 413, 418, 422, 500);
          case 1, 2 -> List.of(301, 302, 303, 307, 308);
          default -> successes;
        };
    return new Answer(
        pick(random, statuses),
        random.nextInt(resources),
        pick(random, List.of(0, 20, 20, 3_000, 70_000)),
        pick(random, List.of(Framing.values())),
        headers(random, ANSWER_HEADERS, 5, ODD_HEADERS));
  }

  private static Call call(Random random, int resources, Mishap mishap) {
    String method =
        random.nextBoolean()
            ? "GET"
            : pick(random, List.of("HEAD", "OPTIONS", "POST", "POST", "PUT", "PATCH", "DELETE"));
    Upload upload = pick(random, List.of(Upload.values()));
    if (method.matches("GET|HEAD|OPTIONS") || (method.equals("DELETE") && random.nextBoolean())) {
      upload = Upload.NONE;
    } else if (upload == Upload.NONE) {
      upload = Upload.JSON;
    }
    return new Call(
        method,
        random.nextInt(resources),
        pick(random, List.of("", "", "", "", "?q=%20&q=", "?b=%2F&a=1")),
        random.nextBoolean()
            ? List.of()
            : headers(random, REQUEST_HEADERS, 7, ODD_HEADERS.subList(0, 3)),
        upload,
        random.nextBoolean(),
        mishap == Mishap.NONE && random.nextInt(6) == 0
            ? pick(random, List.of(Reading.values()))
            : Reading.ALL,
        mishap);
  }

  private static <T> T pick(Random random, List<T> from) {
    return from.get(random.nextInt(from.size()));
  }

  private static List<String> headers(
      Random random, List<String> from, int oneIn, List<String> odd) {
    List<String> chosen = new ArrayList<>(from);
    chosen.removeIf(any -> random.nextInt(oneIn) > 0);
    if (random.nextInt(12) == 0) {
      chosen.add(pick(random, odd));
    }
    Collections.shuffle(chosen, random);
    return chosen;
  }

  static String path(int resource) {
    return "/things%2F" + resource;
  }

  static String name(String header) {
    return header.substring(0, header.indexOf(':'));
  }

  static String value(String header) {
    return header.substring(header.indexOf(':') + 2);
  }

  static byte[] bytes(Upload upload) {
    String text =
        switch (upload) {
          case NONE, EMPTY -> "";
          case FORM -> "a=1&b=%C3%A9";
          case JSON, MULTIPART -> "{\"é\":1}";
          case LARGE, STREAM -> "\"" + "0123456789".repeat(30_000) + "\"";
        };
    return text.getBytes(UTF_8);
  }
}
