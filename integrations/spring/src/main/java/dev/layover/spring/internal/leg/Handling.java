package dev.layover.spring.internal.leg;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How a request is to differ from one of the application's.
 *
 * @param timeout in place of the client's wait for an answer; null to keep that
 * @param staysPut whether to follow no redirect
 * @param anonymous whether to leave out the client's own cookies and passwords
 */
public record Handling(@Nullable Duration timeout, boolean staysPut, boolean anonymous) {
  public static final Handling AS_THE_CLIENT_IS = new Handling(null, false, false);
}
