/** The command line: the demo, the proxy and the queue commands. docs/cli.md is its manual. */
@NullMarked
package dev.layover.cli;

import org.jspecify.annotations.NullMarked;
