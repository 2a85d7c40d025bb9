package dev.layover.boot;

import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/** A {@code layover.*} property is missing, unknown or wrong. */
final class WrongProperty extends RuntimeException {
  WrongProperty(String message) {
    super(message);
  }

  /** Has Boot print the message in place of a stack trace. */
  static final class Analyzer extends AbstractFailureAnalyzer<WrongProperty> {
    @Override
    protected FailureAnalysis analyze(Throwable failure, WrongProperty cause) {
      return new FailureAnalysis(
          cause.getMessage(), "Correct the property, or set layover.enabled=false.", cause);
    }
  }
}
