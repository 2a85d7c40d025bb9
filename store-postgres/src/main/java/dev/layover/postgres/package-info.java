/**
 * An outbox in PostgreSQL that many JVMs share. Start at {@link
 * dev.layover.postgres.PostgresOutbox}.
 */
@NullMarked
package dev.layover.postgres;

import org.jspecify.annotations.NullMarked;
