/** The proxy's command, and the way of a request through its parts. See docs/proxy.md. */
@NullMarked
package dev.layover.cli.proxy;

import org.jspecify.annotations.NullMarked;
