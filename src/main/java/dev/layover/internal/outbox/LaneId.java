package dev.layover.internal.outbox;

/** What a store's lane key stands for. Empty strings are the defaults. */
record LaneId(
    String client, String user, String origin, String name, int priority, boolean ordered) {

  Account account() {
    return new Account(user, origin);
  }

  /** A user at an origin: the owner of credentials, rate limits, temporary ids and replace keys. */
  record Account(String user, String origin) {}
}
