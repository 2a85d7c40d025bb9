package dev.layover.boot;

import dev.layover.Layover;

/** A bean that sets what properties cannot. Each runs after the properties, in the beans' order. */
@FunctionalInterface
public interface LayoverCustomizer {
  /** Changes the builder of the application's Layover. */
  void customize(Layover.Builder builder);
}
