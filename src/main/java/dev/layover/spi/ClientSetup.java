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

  /** Returns an adapter's own settings, without what {@link #addTo} added. */
  public static String removeFrom(String clientSettings) {
    int mark = clientSettings.indexOf(MARK);
    return mark < 0 ? clientSettings : clientSettings.substring(0, mark);
  }
}
