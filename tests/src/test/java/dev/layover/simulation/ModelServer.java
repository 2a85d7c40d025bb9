package dev.layover.simulation;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.LongSupplier;

/** An API that honours idempotency keys, fails and limits rates. It checks each arrival. */
final class ModelServer {
  static final String ORIGIN = "https://model.invalid";

  /** A header that only the API's own answers have. */
  static final String SIGNATURE = "From-Api";

  private final Random random;
  private final List<Operation> operations;
  private final LongSupplier moments;
  private final Tally tally;
  private final Map<String, Operation> byKey = new HashMap<>();
  private final Set<String> applied = new HashSet<>();

  /** Kept rather than thrown, because Layover survives what its clients throw. */
  final List<String> violations = new ArrayList<>();

  boolean faulty = true;

  ModelServer(Random random, List<Operation> operations, LongSupplier moments, Tally tally) {
    this.random = random;
    this.operations = operations;
    this.moments = moments;
    this.tally = tally;
  }

  Response handle(Trip trip) {
    Request request = trip.request;
    if (request.method().equals("GET")) {
      return answer(200, "{}", "Cache-Control", "no-store");
    }
    Operation operation =
        operations.get(Integer.parseInt(request.headers().first("Operation").orElseThrow()));
    check(operation, request, trip.user);
    int fault = faulty ? random.nextInt(24) : -1;
    if (fault >= 0 && fault < 3) {
      return answer(new int[] {500, 503, 408}[fault], "");
    }
    if (fault == 3 || fault == 4) {
      return rateLimit();
    }
    operation.arrivals.add(moments.getAsLong());
    if (operation.kind == Operation.Kind.REFUSED) {
      return answer(422, "");
    }
    if (operation.effects > 0 && operation.method.equals("DELETE")) {
      return answer(404, "");
    }
    if (operation.key == null || applied.add(operation.key)) {
      operation.effects++;
    } else if (trip.resent) {
      return answer(409, "{\"error\":\"in progress\"}");
    }
    return answer(201, "{\"id\":\"" + operation.realId() + "\"}");
  }

  private Response rateLimit() {
    tally.add(Tally.Event.RATE_LIMITED);
    String seconds = Integer.toString(1 + random.nextInt(20));
    return switch (random.nextInt(4)) {
      case 0 -> answer(429, "");
      case 1 -> answer(429, "", "Retry-After", seconds);
      case 2 -> answer(403, "", "Retry-After", seconds);
      default -> answer(403, "", "X-RateLimit-Remaining", "0", "X-RateLimit-Reset", seconds);
    };
  }

  private void check(Operation operation, Request request, String signedIn) {
    String key = request.headers().first("Idempotency-Key").orElse(null);
    expect(
        (key != null) == operation.method.equals("POST"), operation, "has a key iff it is a POST");
    if (key != null) {
      expect(operation.key == null || operation.key.equals(key), operation, "keeps its key");
      expect(
          byKey.computeIfAbsent(key, k -> operation).equals(operation), operation, "shares no key");
      operation.key = key;
    }
    expect(operation.user.equals(signedIn), operation, "goes out as its own user");
    String parentId = operation.parent == null ? "none" : operation.parent.realId();
    expect(
        request.path().equals(operation.path(parentId)), operation, "has the real id in its path");
    try {
      expect(request.body().text().equals(operation.body(parentId)), operation, "has its own body");
    } catch (IOException e) {
      expect(false, operation, "has a body that can be read");
    }
  }

  private void expect(boolean holds, Operation operation, String rule) {
    if (!holds) {
      violations.add("Expected that it " + rule + ": " + operation);
    }
  }

  private static Response answer(int status, String body, String... more) {
    Headers headers = Headers.of("Content-Type", "application/json", SIGNATURE, "true");
    return Response.of(status, headers.with(Headers.of(more)), Body.of(body));
  }
}
