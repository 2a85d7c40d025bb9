/**
 * Layover keeps an application's HTTP calls working without a network. Start at {@link
 * dev.layover.Layover}.
 */
@NullMarked
package dev.layover;

import org.jspecify.annotations.NullMarked;
