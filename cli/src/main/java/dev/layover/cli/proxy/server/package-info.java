/** The proxy's HTTP server: connections, requests, answers and refusals. */
@NullMarked
package dev.layover.cli.proxy.server;

import org.jspecify.annotations.NullMarked;
