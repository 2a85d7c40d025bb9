package dev.layover.cli.proxy.service;

import dev.layover.Layover;
import dev.layover.admin.LayoverMetrics;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;

/** Layover's meters in Prometheus's text format, named as Micrometer's own registry names them. */
final class PrometheusText {
  static final String TYPE = "text/plain; version=0.0.4; charset=utf-8";

  private final MeterRegistry registry = new SimpleMeterRegistry();

  PrometheusText(Layover layover) {
    new LayoverMetrics(layover).bindTo(registry);
  }

  String scrape() {
    Map<String, StringBuilder> families = new TreeMap<>();
    for (Meter meter : registry.getMeters()) {
      Meter.Id id = meter.getId();
      String name =
          id.getName().replace('.', '_') + (id.getBaseUnit() == null ? "" : "_" + id.getBaseUnit());
      if (meter instanceof FunctionTimer timer) {
        family(families, name, id, "summary")
            .append(sample(name + "_count", id, timer.count()))
            .append(sample(name + "_sum", id, timer.totalTime(TimeUnit.SECONDS)));
      } else if (meter instanceof FunctionCounter counter) {
        family(families, name + "_total", id, "counter")
            .append(sample(name + "_total", id, counter.count()));
      } else if (meter instanceof Gauge gauge) {
        family(families, name, id, "gauge").append(sample(name, id, gauge.value()));
      }
    }
    return String.join("", families.values());
  }

  private static StringBuilder family(
      Map<String, StringBuilder> families, String name, Meter.Id id, String type) {
    return families.computeIfAbsent(
        name,
        first ->
            new StringBuilder(
                "# HELP "
                    + name
                    + " "
                    + id.getDescription()
                    + "\n# TYPE "
                    + name
                    + " "
                    + type
                    + "\n"));
  }

  // The tags are constants of Layover's, with nothing in them to escape.
  private static String sample(String name, Meter.Id id, double value) {
    StringJoiner labels = new StringJoiner(",", "{", "}").setEmptyValue("");
    id.getTags().forEach(tag -> labels.add(tag.getKey() + "=\"" + tag.getValue() + "\""));
    return name + labels + " " + value + "\n";
  }
}
