/** Benchmarks of the PostgreSQL outbox. They need several processes, so they do not use JMH. */
@NullMarked
package dev.layover.benchmarks.fleet;

import org.jspecify.annotations.NullMarked;
