/** Immutable HTTP values that belong to no particular client. */
@NullMarked
package dev.layover.http;

import org.jspecify.annotations.NullMarked;
