package dev.layover.boot;

import java.time.Duration;
import org.springframework.context.SmartLifecycle;

/** Replays while the application runs, which is while its interceptors have all that they need. */
final class ReplayLifecycle implements SmartLifecycle {
  private final ClientFinder clients;
  private final ApplicationHost host;
  private final Duration shutdownTimeout;

  ReplayLifecycle(ClientFinder clients, ApplicationHost host, Duration shutdownTimeout) {
    this.clients = clients;
    this.host = host;
    this.shutdownTimeout = shutdownTimeout;
  }

  @Override
  public void start() {
    clients.bindAll();
    host.start();
  }

  /** Layover itself stays open until it is destroyed, and takes writes until then. */
  @Override
  public void stop() {
    host.stop(shutdownTimeout);
  }

  @Override
  public boolean isRunning() {
    return host.hasStarted();
  }
}
