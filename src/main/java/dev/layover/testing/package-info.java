/** Stand-ins for an application's tests. */
@NullMarked
package dev.layover.testing;

import org.jspecify.annotations.NullMarked;
