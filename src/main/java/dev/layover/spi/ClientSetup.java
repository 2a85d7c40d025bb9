package dev.layover.spi;

/**
 * Which of the clients under one name made a call. A write goes out through that very client, or
 * once that is gone through one that is set up alike, and waits while there is neither.
 *
 * @param instance stands for the client in this run and no other, or is empty
 * @param likeness what a client must have in common with it, in words for a lane's status, such as
 *     "interceptor com.example.Auth". If empty, any client of the name will do
 */
public record ClientSetup(String instance, String likeness) {
  /** What a call says that says nothing. */
  public static final ClientSetup ANY = new ClientSetup("", "");

  private static final String MARK = "\nsetup ";
  private static final String IDENTITY = "\nidentity ";

  /** How well a transport can stand in for a client, worst first. */
  public enum Fit {
    /** It must not send that client's writes. */
    NONE,
    /** It may send them if nothing fits better. */
    ALIKE,
    /** It sends through that very client. */
    SAME
  }

  /** Checks that the two can be told apart once they are stored. */
  public ClientSetup {
    if (instance.contains(" ") || instance.contains("\n")) {
      throw new IllegalArgumentException("instance must be one word, but is " + instance);
    }
  }

  /** Returns an adapter's own settings with this added, for {@link Attachment#begin}. */
  public String addTo(String clientSettings) {
    return equals(ANY) ? clientSettings : clientSettings + MARK + instance + ' ' + likeness;
  }

  /** Returns what {@link #addTo} added, or {@link #ANY}. */
  public static ClientSetup in(String clientSettings) {
    int mark = clientSettings.indexOf(MARK);
    int start = mark + MARK.length();
    int space = mark < 0 ? -1 : clientSettings.indexOf(' ', start);
    return space < 0
        ? ANY
        : new ClientSetup(
            clientSettings.substring(start, space), clientSettings.substring(space + 1));
  }

  /**
   * Returns an adapter's own settings, marked so that the answer to the call is served only to
   * calls with the same identity and client name. Use it before {@link #addTo}.
   *
   * @param identity one line that stands for how the client may sign in unseen. It is stored, so it
   *     must hold no secret
   */
  public static String withIdentity(String clientSettings, String identity) {
    if (identity.isEmpty() || identity.contains("\n")) {
      throw new IllegalArgumentException("identity must be one line, but is " + identity);
    }
    return clientSettings + IDENTITY + identity;
  }

  /** Returns what {@link #withIdentity} added, or an empty string. */
  public static String identityIn(String clientSettings) {
    int mark = clientSettings.indexOf(IDENTITY);
    if (mark < 0) {
      return "";
    }
    int end = clientSettings.indexOf('\n', mark + 1);
    return clientSettings.substring(
        mark + IDENTITY.length(), end < 0 ? clientSettings.length() : end);
  }

  /** Returns an adapter's own settings, without what this class added. */
  public static String removeFrom(String clientSettings) {
    int identity = clientSettings.indexOf(IDENTITY);
    int mark = identity < 0 ? clientSettings.indexOf(MARK) : identity;
    return mark < 0 ? clientSettings : clientSettings.substring(0, mark);
  }
}
