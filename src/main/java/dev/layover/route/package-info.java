/** Options for the calls that match a pattern. */
@NullMarked
package dev.layover.route;

import org.jspecify.annotations.NullMarked;
