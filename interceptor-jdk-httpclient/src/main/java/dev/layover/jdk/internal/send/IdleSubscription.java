package dev.layover.jdk.internal.send;

import java.util.concurrent.Flow;

/** The subscription to a body that fails before it has begun. */
public enum IdleSubscription implements Flow.Subscription {
  INSTANCE;

  @Override
  public void request(long count) {}

  @Override
  public void cancel() {}
}
