package dev.layover.opentelemetry;

import static java.util.Objects.requireNonNull;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.outbox.QueuedWrite;
import dev.layover.outbox.ReplayTracer;
import io.opentelemetry.api.OpenTelemetry;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.api.trace.StatusCode;
import io.opentelemetry.context.Context;
import io.opentelemetry.context.Scope;
import io.opentelemetry.context.propagation.TextMapGetter;
import io.opentelemetry.context.propagation.TextMapPropagator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Gives each try of a queued write a span in the trace of the call that made it, and sends that
 * span's context to the server. Safe for use by several threads.
 *
 * <pre>{@code
 * builder.tracer(OpenTelemetryTracer.create(openTelemetry));
 * }</pre>
 */
public final class OpenTelemetryTracer implements ReplayTracer {
  private static final TextMapGetter<Map<String, String>> FROM_MAP =
      new TextMapGetter<>() {
        @Override
        @SuppressWarnings("deprecation") // Earlier versions of OpenTelemetry require it.
        public Iterable<String> keys(Map<String, String> fields) {
          return fields.keySet();
        }

        @Override
        public @Nullable String get(@Nullable Map<String, String> fields, String key) {
          return fields == null ? null : fields.get(key);
        }
      };

  private final OpenTelemetry openTelemetry;

  private OpenTelemetryTracer(OpenTelemetry openTelemetry) {
    this.openTelemetry = openTelemetry;
  }

  /** Returns a tracer that uses the tracer provider and propagators of {@code openTelemetry}. */
  public static OpenTelemetryTracer create(OpenTelemetry openTelemetry) {
    return new OpenTelemetryTracer(requireNonNull(openTelemetry, "openTelemetry"));
  }

  private TextMapPropagator propagator() {
    return openTelemetry.getPropagators().getTextMapPropagator();
  }

  @Override
  public Map<String, String> capture(Request request) {
    // Instrumentation above Layover has put its span in the request, and may be on another thread.
    Map<String, String> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    request.headers().forEach(headers::putIfAbsent);
    return fieldsOf(propagator().extract(Context.current(), headers, FROM_MAP));
  }

  private Map<String, String> fieldsOf(Context context) {
    Map<String, String> fields = new LinkedHashMap<>();
    propagator().inject(context, fields, (carrier, name, value) -> fields.put(name, value));
    return fields;
  }

  @Override
  public Replay begin(QueuedWrite write, Map<String, String> captured) {
    // A write that was queued without a tracer may still name its trace in its own headers.
    Map<String, String> fields = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    write.request().headers().forEach(fields::putIfAbsent);
    fields.putAll(captured);
    Context parent = propagator().extract(Context.root(), fields, FROM_MAP);
    Request request = write.request();
    Span span =
        openTelemetry
            .getTracer("dev.layover")
            .spanBuilder("replay " + request.method())
            .setParent(parent)
            // Not CLIENT, which is the span that the client's own instrumentation adds below.
            .setSpanKind(SpanKind.CONSUMER)
            .setAttribute("http.request.method", request.method())
            .setAttribute("url.full", request.origin() + request.path())
            .setAttribute("layover.write.id", write.id())
            .setAttribute("layover.write.lane", write.lane())
            .setAttribute("layover.write.attempts", write.attempts())
            .startSpan();
    return new TracedReplay(parent.with(span));
  }

  private final class TracedReplay implements Replay {
    private final Context context;
    private final Scope scope;

    @SuppressWarnings("MustBeClosedChecker") // Layover always calls end, on this thread.
    TracedReplay(Context context) {
      this.context = context;
      this.scope = context.makeCurrent();
    }

    @Override
    public Request propagate(Request request) {
      Headers headers = request.headers();
      for (Map.Entry<String, String> field : fieldsOf(context).entrySet()) {
        headers = headers.with(field.getKey(), field.getValue());
      }
      return request.withHeaders(headers);
    }

    @Override
    public void end(int status, String failure) {
      scope.close();
      Span span = Span.fromContext(context);
      if (status != 0) {
        span.setAttribute("http.response.status_code", status);
      }
      if (!failure.isEmpty()) {
        span.setStatus(StatusCode.ERROR, failure);
      }
      span.end();
    }
  }
}
