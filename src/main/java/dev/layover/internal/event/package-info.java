/** Delivery of events to the application's code. */
@NullMarked
package dev.layover.internal.event;

import org.jspecify.annotations.NullMarked;
