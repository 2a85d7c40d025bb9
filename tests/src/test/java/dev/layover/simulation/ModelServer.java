package dev.layover.simulation;

import dev.layover.http.Body;
import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.spi.SendFailure;
import java.io.EOFException;
import java.io.IOException;
import java.net.ConnectException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.LongSupplier;

/** A server that honours idempotency keys, behind a network that fails. It checks each arrival. */
final class ModelServer {
  static final String ORIGIN = "https://model.invalid";

  private final Random random;
  private final List<Operation> operations;
  private final LongSupplier moments;
  private final Map<String, Operation> byKey = new HashMap<>();
  private final Set<String> applied = new HashSet<>();

  /** Kept rather than thrown, because Layover survives what its clients throw. */
  final List<String> violations = new ArrayList<>();

  boolean down;
  boolean faulty = true;

  ModelServer(Random random, List<Operation> operations, LongSupplier moments) {
    this.random = random;
    this.operations = operations;
    this.moments = moments;
  }

  /** Handles a request that the client sent with the credentials of {@code signedIn}. */
  Response handle(Request request, String signedIn) throws SendFailure {
    if (down) {
      throw new SendFailure(SendFailure.Kind.NOT_SENT, new ConnectException("down"));
    }
    if (request.method().equals("GET")) {
      return answer(200, "OK");
    }
    int fault = faulty ? random.nextInt(24) : -1;
    if (fault == 0) {
      throw unanswered();
    }
    Operation operation =
        operations.get(Integer.parseInt(request.headers().first("Operation").orElseThrow()));
    check(operation, request, signedIn);
    if (fault >= 1 && fault <= 4) {
      return answer(new int[] {500, 503, 429, 408}[fault - 1], "");
    }
    operation.arrivals.add(moments.getAsLong());
    if (operation.kind == Operation.Kind.REFUSED) {
      return answer(422, "");
    }
    if (operation.key == null || applied.add(operation.key)) {
      operation.effects++;
    }
    if (fault == 5 || fault == 6) {
      throw unanswered();
    }
    return fault == 7 ? answer(504, "") : answer(201, "{\"id\":\"" + operation.realId() + "\"}");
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

  private static SendFailure unanswered() {
    return new SendFailure(SendFailure.Kind.UNANSWERED, new EOFException("lost"));
  }

  private static Response answer(int status, String body) {
    return Response.of(status, Headers.of("Content-Type", "application/json"), Body.of(body));
  }
}
