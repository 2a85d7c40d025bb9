package dev.layover.internal.call;

import dev.layover.http.Request;
import dev.layover.internal.http.Methods;
import dev.layover.outbox.ReplayTracer;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What a tracer keeps with a write. It travels among the write's metadata, under a prefix that the
 * application is not shown, so every store and every earlier release keeps it.
 */
public final class CapturedContext {
  private static final Logger LOG = LoggerFactory.getLogger(CapturedContext.class);
  // Names from Layover-Meta-* headers are in lower case, so none begins like this.
  private static final String PREFIX = "Context-";
  private static final int MAX_ENTRIES = 32;
  private static final int MAX_CHARACTERS = 4096;

  private CapturedContext() {}

  /** Returns a call's options with what the tracer captures, if the call could be queued. */
  public static CallOptions addTo(CallOptions options, ReplayTracer tracer, Request request) {
    if (Methods.isSafe(request.method())) {
      return options;
    }
    Map<String, String> kept = new LinkedHashMap<>();
    try {
      int room = MAX_CHARACTERS;
      for (Map.Entry<String, String> entry : tracer.capture(request).entrySet()) {
        int size = entry.getKey().length() + entry.getValue().length();
        if (size <= room && kept.size() < MAX_ENTRIES) {
          kept.put(PREFIX + entry.getKey(), entry.getValue());
          room -= size;
        }
      }
    } catch (RuntimeException e) {
      LOG.warn("The tracer could not capture the context of {}", request, e);
    }
    return kept.isEmpty() ? options : options.plusMetadata(kept);
  }

  /** Returns the context in a write's metadata. */
  public static Map<String, String> in(Map<String, String> metadata) {
    Map<String, String> context = new LinkedHashMap<>();
    metadata.forEach(
        (name, value) -> {
          if (name.startsWith(PREFIX)) {
            context.put(name.substring(PREFIX.length()), value);
          }
        });
    return Collections.unmodifiableMap(context);
  }

  /** Returns a write's metadata less its context. */
  public static Map<String, String> removedFrom(Map<String, String> metadata) {
    Map<String, String> own = new LinkedHashMap<>(metadata);
    own.keySet().removeIf(name -> name.startsWith(PREFIX));
    return Collections.unmodifiableMap(own);
  }
}
