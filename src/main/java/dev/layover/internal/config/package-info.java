/** What the builder was told. */
@NullMarked
package dev.layover.internal.config;

import org.jspecify.annotations.NullMarked;
