package dev.layover.postgres;

import dev.layover.store.OutboxStore;
import dev.layover.store.OutboxStoreContract;

class PostgresContractTest extends OutboxStoreContract {
  private final TestDatabase database = TestDatabase.create();

  @Override
  protected OutboxStore createStore() {
    return PostgresOutbox.create(database.dataSource());
  }
}
