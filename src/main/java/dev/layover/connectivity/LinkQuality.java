package dev.layover.connectivity;

/** How well the link works, by the median time to a response and the share of failures. */
public enum LinkQuality {
  /** Fewer than three requests have been seen. */
  UNKNOWN,
  /** Under 300 ms, with fewer than a tenth failing. */
  GOOD,
  /** Between good and poor. */
  FAIR,
  /** A second or more, or a quarter or more failing. */
  POOR
}
