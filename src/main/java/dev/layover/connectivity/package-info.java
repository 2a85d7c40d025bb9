/** Whether the network works, how well, and when to use it. */
@NullMarked
package dev.layover.connectivity;

import org.jspecify.annotations.NullMarked;
