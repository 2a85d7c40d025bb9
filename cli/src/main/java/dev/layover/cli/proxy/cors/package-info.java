/** What the upstream lets web pages do, remembered for when it cannot be asked. */
@NullMarked
package dev.layover.cli.proxy.cors;

import org.jspecify.annotations.NullMarked;
