/** How far a request got, what its failure means, and how to end it. Not API. */
@NullMarked
package dev.layover.spring.internal.send;

import org.jspecify.annotations.NullMarked;
