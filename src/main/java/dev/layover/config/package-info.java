/**
 * Sets a builder from a file or from properties, under the names of its methods. The proxy and the
 * Spring Boot starter share it; applications need not use it.
 */
@NullMarked
package dev.layover.config;

import org.jspecify.annotations.NullMarked;
