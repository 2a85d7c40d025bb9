package dev.layover.internal.outbox;

import java.util.concurrent.atomic.AtomicLong;

/** What has happened to writes since Layover was built. */
final class Tally {
  final AtomicLong queued = new AtomicLong();
  final AtomicLong delivered = new AtomicLong();
  final AtomicLong retried = new AtomicLong();
  final AtomicLong died = new AtomicLong();
  final AtomicLong deliveryMillis = new AtomicLong();
}
