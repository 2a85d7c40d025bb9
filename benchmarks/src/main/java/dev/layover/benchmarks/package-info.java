/** Measures Layover beside its peers, and soaks it. {@code benchmarks/run} starts here. */
@NullMarked
package dev.layover.benchmarks;

import org.jspecify.annotations.NullMarked;
