package dev.layover.internal.outbox.credentials;

import dev.layover.http.Headers;

/**
 * The credentials of one try.
 *
 * @param provided whether a provider gave them
 * @param renewable false where a 401 can only make a dead letter
 * @param generation which renewal they came after
 * @param csrfIsOlder whether a renewed cookie goes with the CSRF token of an earlier one
 */
public record ReplayCredentials(
    Headers headers, boolean provided, boolean renewable, int generation, boolean csrfIsOlder) {
  /** Returns whether a status may only mean that the CSRF token does not fit the cookie. */
  public boolean mayExplain(int status) {
    // As ASP.NET, Django and Spring, Laravel, and Rails say it.
    return csrfIsOlder && (status == 400 || status == 403 || status == 419 || status == 422);
  }
}
