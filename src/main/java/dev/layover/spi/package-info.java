/** What an adapter for an HTTP client uses. Applications need this package only to write one. */
@NullMarked
package dev.layover.spi;

import org.jspecify.annotations.NullMarked;
