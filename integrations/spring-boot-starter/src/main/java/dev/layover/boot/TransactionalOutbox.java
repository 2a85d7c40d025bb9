package dev.layover.boot;

import dev.layover.http.Request;
import dev.layover.store.OutboxStore;
import java.io.IOException;
import java.io.UncheckedIOException;
import javax.sql.DataSource;

/**
 * Queues writes in the current Spring transaction, so that they commit or roll back with its rows.
 * It is a bean when {@code layover.postgres.enabled} is set. Safe for use by several threads.
 */
public final class TransactionalOutbox {
  /**
   * Has a client's write queued in the current transaction, and answered with a 202. With the value
   * {@code mandatory} it fails if there is none, and with {@code supports} it is then an ordinary
   * call. Reads ignore it.
   */
  public static final String HEADER = "Layover-Transaction";

  private final DataSource dataSource;
  private final OutboxStore store;

  TransactionalOutbox(DataSource dataSource, OutboxStore store) {
    this.dataSource = dataSource;
    this.store = store;
  }

  /**
   * Adds a write, and returns the id that it has once the transaction has committed.
   *
   * @param client the name of the bean that made the client which is to send it, or empty
   * @throws IllegalStateException if there is no transaction, or it is read-only
   * @throws IllegalArgumentException if the request is a read or is bypassed
   * @throws UncheckedIOException if Layover cannot take the request
   */
  public String enqueue(String client, Request request) {
    try {
      return enqueue(client, request, "");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  String enqueue(String client, Request request, String clientSettings) throws IOException {
    return JoinedTransaction.current(dataSource, store).enqueue(client, request, clientSettings);
  }

  boolean isInTransaction() {
    return JoinedTransaction.isPossible();
  }
}
