/** The rules of RFC 9111 and its extensions, as functions without I/O or state. */
@NullMarked
package dev.layover.internal.cache.policy;

import org.jspecify.annotations.NullMarked;
