/** Secrets at rest. */
@NullMarked
package dev.layover.internal.crypto;

import org.jspecify.annotations.NullMarked;
