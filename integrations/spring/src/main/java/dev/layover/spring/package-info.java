/** Layover in Spring's {@code RestClient} and {@code RestTemplate}. */
@NullMarked
package dev.layover.spring;

import org.jspecify.annotations.NullMarked;
