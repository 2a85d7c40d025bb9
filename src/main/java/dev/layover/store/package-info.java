/** What an outbox store implements. Applications need this package only to write a store. */
@NullMarked
package dev.layover.store;

import org.jspecify.annotations.NullMarked;
