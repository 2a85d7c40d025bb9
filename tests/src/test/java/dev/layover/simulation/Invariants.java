package dev.layover.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.http.Response;
import dev.layover.outbox.DeadLetter;
import dev.layover.simulation.Operation.Kind;
import java.util.List;

/** What must hold once a simulation has drained. */
record Invariants(List<Operation> operations, Layover layover) {
  void check(List<String> serversViolations) {
    assertThat(serversViolations).isEmpty();
    assertThat(layover.outbox().size()).as("writes still waiting").isZero();
    for (Operation operation : operations) {
      checkNotLost(operation);
      require(operation.key == null || operation.effects <= 1, "Applied twice", operation);
      require(
          operation.kind != Kind.AT_MOST_ONCE || operation.arrivals.size() <= 1,
          "Sent twice",
          operation);
      operations.forEach(later -> checkOrder(operation, later));
    }
  }

  private void checkNotLost(Operation operation) {
    if (operation.queuedId == null) {
      require(
          !operation.isAcknowledged() || operation.effects > 0,
          "Its caller took another's answer for the API's",
          operation);
      return;
    }
    DeadLetter letter = layover.deadLetters().get(operation.queuedId).orElse(null);
    if (letter == null) {
      require(operation.effects > 0, "Lost", operation);
    } else if (operation.kind == Kind.AT_MOST_ONCE) {
      require(
          letter.reason() == DeadLetter.Reason.UNCONFIRMED && letter.mayHaveBeenApplied(),
          "Died of " + letter.reason(),
          operation);
    } else {
      require(
          operation.kind == Kind.REFUSED
              && letter.reason() == DeadLetter.Reason.REJECTED
              && letter.lastResponse().filter(Invariants::isRefusalByApi).isPresent(),
          "Died of " + letter.reason(),
          operation);
    }
  }

  private static boolean isRefusalByApi(Response answer) {
    return answer.status() == 422 && answer.headers().has(ModelServer.SIGNATURE);
  }

  // A power cut can repeat a run of writes, so both the first and the last arrivals keep order.
  private static void checkOrder(Operation first, Operation second) {
    boolean ordered =
        first.acknowledged < second.began
            && first.user.equals(second.user)
            && first.lane.equals(second.lane)
            && first.kind != Kind.UNORDERED
            && second.kind != Kind.UNORDERED;
    if (ordered && !first.arrivals.isEmpty() && !second.arrivals.isEmpty()) {
      require(first.arrivals.get(0) < second.arrivals.get(0), "Overtaken", first, second);
      require(last(first) < last(second), "Repeated after a later write", first, second);
    }
  }

  private static long last(Operation operation) {
    return operation.arrivals.get(operation.arrivals.size() - 1);
  }

  private static void require(boolean holds, String what, Operation... operations) {
    if (!holds) {
      throw new AssertionError(what + ": " + List.of(operations));
    }
  }
}
