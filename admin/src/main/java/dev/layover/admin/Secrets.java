package dev.layover.admin;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Masks values whose names say that they are secret, and puts them back into an edited text. It
 * knows {@code name=value}, JSON members, {@code Name: value} lines and XML elements.
 */
final class Secrets {
  // Each group is a name, and has the pattern of its value in VALUES.
  private static final Pattern NAME =
      Pattern.compile(
          "(?<![\\w.%\\[\\]-])([\\w.%\\[\\]-]{1,80}+)="
              + "|\"([\\w. -]{1,80}+)\"\\s{0,80}+:\\s{0,80}+\"?"
              + "|^[ \\t]{0,80}+([\\w-]{1,80}+): "
              + "|<([\\w:-]{1,80}+)>",
          Pattern.MULTILINE | Pattern.UNIX_LINES);
  private static final int PAIR = 1;
  private static final List<Pattern> VALUES =
      Stream.of(
              "[^&\\s\"<>]++|\"[^\"\\n]++\"",
              "(?<=\")(?:[^\"\\\\\\n]++|\\\\.)++|\\d++|\\*{3}hidden\\d*+\\*{3}",
              "[^\\r\\n]++",
              "[^<\\n]++")
          .map(value -> Pattern.compile(value, Pattern.UNIX_LINES))
          .toList();
  private static final Pattern SECRET_ENDING =
      Pattern.compile(
          "((?<!page|next)token|secret|password(confirmation)?|passwd|pwd|passphrase|signature|jwt"
              + "|(api|access|secret|private|subscription|auth|functions)key|credentials?|cookie"
              + "|authorization|sessionid|assertion|cvv|cvc|cardnumber)$");
  // Too common as names in a body to mean anything there.
  private static final Set<String> SECRET_IN_QUERY = Set.of("key", "sig", "auth", "pass", "otp");
  private static final int SHORTEST_SECRET_CODE = 20;
  private static final Pattern NOT_LETTERS = Pattern.compile("%\\p{XDigit}{2}|[^a-z]");
  private static final Pattern MASK_REMAINS =
      Pattern.compile("(?i)(\\*|%2A){2}hidden|hidden\\d*+(\\*|%2A){2}");

  private Secrets() {}

  static String hide(String text) {
    return hide(text, new HashMap<>());
  }

  /** Masks a value that is kept apart from its name. */
  static String hide(String name, String value) {
    return isSecret(letters(name), false) ? "***hidden***" : value;
  }

  // A name's values are numbered, so that an edit can drop or reorder them.
  private static String hide(String text, Map<List<String>, String> hidden) {
    Map<String, Integer> counts = new HashMap<>();
    return replace(
        text,
        true,
        (name, value) -> {
          int count = counts.merge(name, 1, Integer::sum);
          String mask = count == 1 ? "***hidden***" : "***hidden" + count + "***";
          hidden.put(List.of(name, mask), value);
          return mask;
        });
  }

  /**
   * Returns {@code edited} with the values that {@link #hide} took from {@code original}.
   *
   * @throws Refusal if a mask was moved or changed, and so stands for nothing
   */
  static String restore(String edited, String original, String part) {
    Map<List<String>, String> hidden = new HashMap<>();
    if (hide(original, hidden).equals(edited)) {
      return original;
    }
    String typed =
        replace(
            edited, false, (name, value) -> hidden.containsKey(List.of(name, value)) ? "" : value);
    if (masksIn(typed) > masksIn(replace(original, true, (name, value) -> ""))) {
      throw new Refusal(
          422,
          "The "
              + part
              + " has a ***hidden*** that was moved or changed. Leave it as it was, or type the"
              + " real value in its place");
    }
    return replace(
        edited, false, (name, value) -> hidden.getOrDefault(List.of(name, value), value));
  }

  private static long masksIn(String text) {
    return MASK_REMAINS.matcher(text).results().count();
  }

  private static String replace(
      String text, boolean hiding, BiFunction<String, String, String> replacement) {
    StringBuilder result = new StringBuilder();
    Matcher names = NAME.matcher(text);
    int copied = 0;
    for (int from = 0; names.find(from); from = Math.max(copied, names.end())) {
      int form = PAIR;
      while (names.group(form) == null) {
        form++;
      }
      String name = letters(names.group(form));
      boolean code = form == PAIR && name.equals("code");
      if (!code && !isSecret(name, form == PAIR)) {
        continue;
      }
      Matcher value = VALUES.get(form - 1).matcher(text).useTransparentBounds(true);
      // A long code is an authorization code, and a short one a coupon.
      if (value.region(names.end(), text.length()).lookingAt()
          && !(code && hiding && value.group().length() < SHORTEST_SECRET_CODE)) {
        result.append(text, copied, value.start()).append(replacement.apply(name, value.group()));
        copied = value.end();
      }
    }
    return result.append(text, copied, text.length()).toString();
  }

  private static String letters(String name) {
    return NOT_LETTERS.matcher(name.toLowerCase(Locale.ROOT)).replaceAll("");
  }

  private static boolean isSecret(String name, boolean inQuery) {
    return SECRET_ENDING.matcher(name).find() || (inQuery && SECRET_IN_QUERY.contains(name));
  }
}
