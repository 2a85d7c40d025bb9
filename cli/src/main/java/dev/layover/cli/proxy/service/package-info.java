/** What the proxy answers itself: its health, its metrics and the fate of a write. */
@NullMarked
package dev.layover.cli.proxy.service;

import org.jspecify.annotations.NullMarked;
