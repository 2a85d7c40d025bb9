package dev.layover.writes;

import static dev.layover.writes.Steps.assertDelivered;
import static dev.layover.writes.Steps.await;
import static dev.layover.writes.Steps.queue;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.http.Request;
import dev.layover.outbox.QueuedWrite;
import dev.layover.outbox.ReplayTracer;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;

class ReplayTracerTest implements ReplayTracer {
  private final List<Map<String, String>> begun = new CopyOnWriteArrayList<>();
  private final List<String> ended = new CopyOnWriteArrayList<>();

  private static void failAt(String step, Request request) {
    if (request.path().equals("/" + step)) {
      throw new IllegalStateException(step);
    }
  }

  @Override
  public Map<String, String> capture(Request request) {
    failAt("capture", request);
    Map<String, String> context = new LinkedHashMap<>();
    context.put("Large", "x".repeat(4096));
    context.put("Thread", Thread.currentThread().getName());
    for (int i = 0; i < 100; i++) {
      context.put("n" + i, "");
    }
    return context;
  }

  @Override
  public Replay begin(QueuedWrite write, Map<String, String> captured) {
    failAt("begin", write.request());
    begun.add(captured);
    return new Replay() {
      @Override
      public Request propagate(Request request) {
        failAt("propagate", request);
        return request.withUrl(request.origin() + "/ignored").withHeader("X-Trace", "t");
      }

      @Override
      public void end(int status, String failure) {
        failAt("end", write.request());
        ended.add(status + " " + failure);
      }
    };
  }

  @BothClients
  void theCallersContextIsBoundedHiddenAndGivenToEachTry(Rig rig) throws Exception {
    rig.start(b -> b.tracer(this));
    String id = queue(rig, "POST", "/a", "{}", "Layover-Meta-Context-Own", "1");
    assertThat(rig.layover().outbox().get(id).orElseThrow().metadata())
        .isEqualTo(Map.of("context-own", "1"));
    rig.api().stop();
    rig.restart();
    await().until(() -> !ended.isEmpty());
    rig.api().start();
    assertDelivered(rig, id);

    await().until(() -> ended.contains("200 "));
    assertThat(ended.get(0)).startsWith("0 No connection");
    assertThat(begun)
        .hasSameSizeAs(ended)
        .allSatisfy(
            context ->
                assertThat(context)
                    .hasSize(32)
                    .doesNotContainKey("Large")
                    .containsEntry("Thread", Thread.currentThread().getName()));
    assertThat(Steps.paths(rig)).containsExactly("/a");
    assertThat(Steps.headers(rig, "X-Trace")).containsExactly("t");
  }

  @BothClients
  void aTracersFaultCostsTheWriteNothing(Rig rig) throws Exception {
    rig.start(b -> b.tracer(this).maxAttempts(1));
    for (String path : List.of("/capture", "/begin", "/propagate", "/end")) {
      assertDelivered(rig, queue(rig, "POST", path, "{}"));
    }
  }
}
