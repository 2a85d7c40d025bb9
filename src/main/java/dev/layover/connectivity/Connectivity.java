package dev.layover.connectivity;

import java.util.concurrent.CompletableFuture;

/** What Layover believes about the network. Safe for use by several threads. */
public interface Connectivity {
  /** Returns whether any origin is thought reachable. True until something shows otherwise. */
  boolean isOnline();

  /**
   * While true, writes are queued, reads come from the cache or fail, and nothing is replayed. A
   * restart ends it.
   */
  void forceOffline(boolean offline);

  /** Runs the probe now, if there is one, and completes with the status that follows. */
  CompletableFuture<ConnectivityStatus> checkNow();

  /** Returns the state at this moment. */
  ConnectivityStatus status();
}
