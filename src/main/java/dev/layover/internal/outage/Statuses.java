package dev.layover.internal.outage;

/** What a status can tell by itself: IANA's registry, and what CDNs and proxies add to it. */
public final class Statuses {
  private Statuses() {}

  /** Returns whether a proxy or a portal asks for a sign-in, and has passed nothing on. */
  public static boolean isFromNetwork(int status) {
    return status == 407 || status == 511;
  }

  /** Returns whether a status says that the API behind a gateway could not be had. */
  public static boolean isUnavailable(int status) {
    return switch (status) {
      case 502, 503, 504 -> true;
      case 421 -> true; // It went to a server that does not serve this origin.
      case 499 -> true; // nginx and Google: a hop on the way hung up.
      case 520, 521, 522, 523, 524, 525, 526, 527, 530 -> true; // Cloudflare.
      case 598, 599 -> true; // Proxies' read and connect time-outs.
      default -> false;
    };
  }

  /** Returns whether a status asks the client to slow down. */
  public static boolean isRateLimit(int status) {
    return switch (status) {
      case 429 -> true;
      case 420, 430 -> true; // Twitter and Shopify.
      case 509, 529 -> true; // Bandwidth used up; overloaded.
      default -> false;
    };
  }

  /** Returns whether a gateway could give this error to every request, whatever that holds. */
  public static boolean mayBeGateways(int status) {
    return switch (status) {
      case 409, 411, 412, 413, 414, 415, 416, 417, 422, 424, 428, 431 -> false;
      default -> status >= 400 && !isFromNetwork(status) && !isRateLimit(status);
    };
  }

  /** Returns whether a status shows that the API is at work. */
  public static boolean showsApiWorks(int status) {
    return status < 500 && !isRateLimit(status) && !isUnavailable(status);
  }

  /** Returns whether a status says that the server did not act. A gateway's 5xx cannot. */
  public static boolean rulesOutEffect(int status) {
    return (status / 100 == 4 && status != 499) || isFromNetwork(status);
  }
}
