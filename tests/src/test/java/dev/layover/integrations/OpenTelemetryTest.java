package dev.layover.integrations;

import static io.opentelemetry.api.common.AttributeKey.longKey;
import static io.opentelemetry.api.common.AttributeKey.stringKey;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.layover.http.Request;
import dev.layover.okhttp.LayoverInterceptor;
import dev.layover.opentelemetry.OpenTelemetryTracer;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import io.opentelemetry.api.baggage.Baggage;
import io.opentelemetry.api.baggage.propagation.W3CBaggagePropagator;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.api.trace.StatusCode;
import io.opentelemetry.api.trace.propagation.W3CTraceContextPropagator;
import io.opentelemetry.context.Scope;
import io.opentelemetry.context.propagation.ContextPropagators;
import io.opentelemetry.context.propagation.TextMapPropagator;
import io.opentelemetry.instrumentation.okhttp.v3_0.OkHttpTelemetry;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.opentelemetry.sdk.testing.exporter.InMemorySpanExporter;
import io.opentelemetry.sdk.trace.SdkTracerProvider;
import io.opentelemetry.sdk.trace.data.SpanData;
import io.opentelemetry.sdk.trace.export.SimpleSpanProcessor;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import okhttp3.Call;
import okhttp3.Callback;
import okhttp3.RequestBody;
import org.junit.jupiter.api.Test;

class OpenTelemetryTest {
  private final InMemorySpanExporter exporter = InMemorySpanExporter.create();
  private final OpenTelemetrySdk sdk =
      OpenTelemetrySdk.builder()
          .setTracerProvider(
              SdkTracerProvider.builder()
                  .addSpanProcessor(SimpleSpanProcessor.create(exporter))
                  .build())
          .setPropagators(
              ContextPropagators.create(
                  TextMapPropagator.composite(
                      W3CTraceContextPropagator.getInstance(), W3CBaggagePropagator.getInstance())))
          .build();
  private final Span checkout = sdk.getTracer("test").spanBuilder("checkout").startSpan();

  private void startOffline(Rig rig) throws IOException {
    rig.start(b -> b.tracer(OpenTelemetryTracer.create(sdk))).connectivity().forceOffline(true);
  }

  private List<SpanData> spans(SpanKind kind) {
    return exporter.getFinishedSpanItems().stream().filter(s -> s.getKind() == kind).toList();
  }

  private List<SpanData> awaitReplays(int count) {
    return await()
        .pollInterval(Duration.ofMillis(5))
        .atMost(Duration.ofSeconds(30))
        .until(() -> spans(SpanKind.CONSUMER), spans -> spans.size() == count);
  }

  private static String traceparent(SpanData span) {
    String flags = span.getSpanContext().getTraceFlags().asHex();
    return String.join("-", "00", span.getTraceId(), span.getSpanId(), flags);
  }

  @BothClients
  void eachTryAfterARestartIsAChildOfTheCallerAndIsNamedToTheServer(Rig rig) throws Exception {
    startOffline(rig);
    rig.api().answer(request -> Api.json(rig.api().received().size() == 1 ? 500 : 201, "{}"));
    String id;
    try (Scope span = checkout.makeCurrent();
        Scope baggage = Baggage.builder().put("till", "2").build().makeCurrent()) {
      id = Rig.id(rig.send("POST", "/orders?key=secret", "{}"));
    }
    rig.restart();

    List<SpanData> tries = awaitReplays(2);
    assertThat(tries)
        .extracting(span -> span.getStatus().getStatusCode())
        .containsExactly(StatusCode.ERROR, StatusCode.UNSET);
    assertThat(tries)
        .extracting(span -> span.getAttributes().get(longKey("http.response.status_code")))
        .containsExactly(500L, 201L);
    for (int i = 0; i < 2; i++) {
      SpanData span = tries.get(i);
      Request sent = rig.api().received().get(i);
      assertThat(span.getTraceId()).isEqualTo(checkout.getSpanContext().getTraceId());
      assertThat(span.getParentSpanId()).isEqualTo(checkout.getSpanContext().getSpanId());
      assertThat(span.getAttributes().get(stringKey("layover.write.id"))).isEqualTo(id);
      assertThat(span.toString()).doesNotContain("secret");
      assertThat(sent.headers().all("traceparent")).containsExactly(traceparent(span));
      assertThat(sent.headers().all("baggage")).containsExactly("till=2");
    }
  }

  @BothClients
  void aTraceInTheCallsHeadersGoesOnAndAWriteWithNoneStartsItsOwn(Rig rig) throws Exception {
    startOffline(rig);
    String above = "00-" + "ab".repeat(16) + "-" + "cd".repeat(8) + "-01";
    rig.client().sendAsync(rig.request("POST", "/a", "{}", "Traceparent", above)).join();
    rig.send("POST", "/b", "{}");
    rig.layover().connectivity().forceOffline(false);

    List<SpanData> tries = awaitReplays(2);
    assertThat(tries.get(0).getParentSpanId()).isEqualTo("cd".repeat(8));
    assertThat(tries.get(1).getParentSpanContext().isValid()).isFalse();
    assertThat(rig.api().received())
        .flatExtracting(request -> request.headers().all("traceparent"))
        .containsExactly(traceparent(tries.get(0)), traceparent(tries.get(1)));
  }

  @Test
  void theClientsOwnInstrumentationAddsItsSpanBelowTheReplay() throws Exception {
    try (Rig rig = new Rig(Wire.OKHTTP)) {
      rig.open(b -> b.tracer(OpenTelemetryTracer.create(sdk))).connectivity().forceOffline(true);
      Call.Factory calls =
          OkHttpTelemetry.create(sdk)
              .createCallFactory(LayoverInterceptor.install(rig.layover(), rig.okHttp()));
      var post = new okhttp3.Request.Builder().url(rig.api().url("/a"));
      CompletableFuture<Integer> status = new CompletableFuture<>();
      try (Scope span = checkout.makeCurrent()) {
        calls
            .newCall(post.post(RequestBody.create(new byte[1])).build())
            .enqueue(
                new Callback() {
                  @Override
                  public void onResponse(Call call, okhttp3.Response response) {
                    response.close();
                    status.complete(response.code());
                  }

                  @Override
                  public void onFailure(Call call, IOException e) {
                    status.completeExceptionally(e);
                  }
                });
      }
      assertThat(status.get()).isEqualTo(202);
      rig.layover().connectivity().forceOffline(false);

      SpanData replay = awaitReplays(1).get(0);
      assertThat(replay.getTraceId()).isEqualTo(checkout.getSpanContext().getTraceId());
      assertThat(spans(SpanKind.CLIENT))
          .filteredOn(span -> span.getParentSpanId().equals(replay.getSpanId()))
          .extracting(OpenTelemetryTest::traceparent)
          .hasSize(1)
          .isEqualTo(rig.api().received().get(0).headers().all("traceparent"));
    }
  }
}
