package dev.layover.internal.outbox.accept;

/** Why a caller gets a 202. */
enum QueueReason {
  OFFLINE("offline"),
  TEMP_ID("temp-id"),
  BACKLOG("backlog"),
  POLICY("policy"),
  STATUS("status"),
  SLOW("slow");

  /** The value of {@code Layover-Reason}. */
  final String headerValue;

  QueueReason(String headerValue) {
    this.headerValue = headerValue;
  }
}
