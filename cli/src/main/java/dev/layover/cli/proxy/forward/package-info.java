/** A caller's request on its way to the upstream through Layover, and the answer's way back. */
@NullMarked
package dev.layover.cli.proxy.forward;

import org.jspecify.annotations.NullMarked;
