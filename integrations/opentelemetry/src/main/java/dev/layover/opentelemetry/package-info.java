/** A span for each replay, in the trace of the call that was queued. */
@NullMarked
package dev.layover.opentelemetry;

import org.jspecify.annotations.NullMarked;
