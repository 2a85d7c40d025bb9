package dev.layover.store;

import dev.layover.testing.InMemoryOutbox;

class InMemoryOutboxTest extends OutboxStoreContract {
  private final OutboxStore memory = InMemoryOutbox.create();

  @Override
  protected OutboxStore createStore() {
    return memory;
  }
}
