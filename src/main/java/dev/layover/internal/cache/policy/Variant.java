package dev.layover.internal.cache.policy;

import dev.layover.http.Headers;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The request fields that chose a response, in their normal form (RFC 9111 section 4.1). */
public record Variant(List<Field> fields) {
  public static final Variant ANY = new Variant(List.of());

  private static final String LANGUAGE = "accept-language";
  private static final String ENCODING = "accept-encoding";
  // No request has these names, or their values.
  private static final Field ALL = new Field("*", "*");
  private static final String RANGE = ":range";
  private static final String CLIENT = ":client";

  /** A lower-case name, and a value that is empty only if the request had no such field. */
  public record Field(String name, String value) {}

  /** How well a request fits. */
  public enum Fit {
    NONE,
    BUT_FOR_CREDENTIALS,
    FULL
  }

  /** Tells credentials from other fields, and hides their values. */
  public interface Secrets {
    boolean isSecret(String name);

    /**
     * Returns what is stored of a field that the request has, whose normal form is {@code value}.
     */
    String hide(Headers request, String name, String value);
  }

  /**
   * Returns the variant of a response, or null if it varies on what no request can match.
   *
   * @param ignored the lower-case names that make no difference on this route
   */
  public static @Nullable Variant of(
      Headers request, Headers response, Secrets secrets, Set<String> ignored) {
    List<String> names = FieldSyntax.members(response, "Vary");
    // Whatever the server says, a caller that asked for no coding cannot read one.
    if (response.has("Content-Encoding")) {
      names.add(ENCODING);
    }
    if (names.isEmpty()) {
      return ANY;
    }
    if (names.contains(ALL.name())) {
      if (!ignored.contains(ALL.name())) {
        return null;
      }
      // Whatever else it stood for, it stood for who asked.
      Collections.addAll(names, "authorization", "cookie");
    }
    return new Variant(
        names.stream()
            .map(name -> name.toLowerCase(Locale.ROOT))
            .distinct()
            .sorted()
            .map(
                name ->
                    name.equals(ALL.name())
                        ? ALL
                        : new Field(name, normalValue(request, name, secrets)))
            .toList());
  }

  private static String normalValue(Headers request, String name, Secrets secrets) {
    return request.has(name) ? "=" + secrets.hide(request, name, joined(request, name)) : "";
  }

  private static String joined(Headers request, String name) {
    List<String> members = FieldSyntax.members(request, name);
    if (name.equals(LANGUAGE) || name.equals(ENCODING)) {
      members.replaceAll(member -> member.replace(" ", "").toLowerCase(Locale.ROOT));
      Collections.sort(members);
    }
    return String.join(",", members);
  }

  /** Returns this for a partial answer, set apart from the answers to other ranges. */
  public Variant forRange(String range) {
    return with(new Field(RANGE, range));
  }

  /** Returns this for an answer that is one client's own, unless {@code identity} is empty. */
  public Variant forClient(String identity) {
    return identity.isEmpty() ? this : with(new Field(CLIENT, identity));
  }

  /** Returns whether the answer is this client's, or no client's in particular. */
  public boolean isForClient(String identity) {
    for (Field field : fields) {
      if (field.name().equals(CLIENT) && !field.value().equals(identity)) {
        return false;
      }
    }
    return true;
  }

  private Variant with(Field field) {
    List<Field> more = new ArrayList<>(fields);
    more.add(field);
    return new Variant(List.copyOf(more));
  }

  public boolean isForRange(String range) {
    return fields.contains(new Field(RANGE, range));
  }

  public Fit fit(Headers request, Headers response, Secrets secrets, Set<String> ignored) {
    Fit fit = Fit.FULL;
    for (Field field : fields) {
      if (!matches(field, request, response, secrets, ignored)) {
        if (!secrets.isSecret(field.name())) {
          return Fit.NONE;
        }
        fit = Fit.BUT_FOR_CREDENTIALS;
      }
    }
    return fit;
  }

  /** Returns the names of the fields that a request does not match, credentials apart. */
  public List<String> differences(
      Headers request, Headers response, Secrets secrets, Set<String> ignored) {
    return fields.stream()
        .filter(
            field ->
                !secrets.isSecret(field.name())
                    && !matches(field, request, response, secrets, ignored))
        .map(Field::name)
        .collect(Collectors.toList());
  }

  private static boolean matches(
      Field field, Headers request, Headers response, Secrets secrets, Set<String> ignored) {
    String name = field.name();
    if (name.equals(RANGE)
        || name.equals(CLIENT)
        || field.value().equals(normalValue(request, name, secrets))) {
      return true;
    }
    if (name.equals(ENCODING)) {
      return ContentCodings.areAccepted(request, response)
          || ContentCodings.canDecode(request, response);
    }
    return (ignored.contains(name) && !secrets.isSecret(name))
        || (name.equals(LANGUAGE) && isInFavouriteLanguage(request, response));
  }

  /** Returns whether a request that fits must be given the response's body decoded. */
  public boolean needsDecoding(Headers request, Headers response) {
    for (Field field : fields) {
      if (field.name().equals(ENCODING) && response.has("Content-Encoding")) {
        // A server that codes whatever it is asked gives this request the same bytes.
        String asked = request.has(ENCODING) ? "=" + joined(request, ENCODING) : "";
        return !field.value().equals(asked) && !ContentCodings.areAccepted(request, response);
      }
    }
    return false;
  }

  // The server has this language and the caller ranks it above all others, so it would be chosen.
  private static boolean isInFavouriteLanguage(Headers request, Headers response) {
    List<String> languages = FieldSyntax.members(response, "Content-Language");
    double stored = 0;
    double bestOther = 0;
    for (String member : FieldSyntax.members(request, LANGUAGE)) {
      String[] parts = member.replace(" ", "").toLowerCase(Locale.ROOT).split(";q=", 2);
      if (parts.length == 2 && !parts[1].matches("[01](\\.\\d{0,3})?")) {
        return false;
      }
      double weight = parts.length == 2 ? Double.parseDouble(parts[1]) : 1;
      if (languages.size() == 1 && languages.get(0).equalsIgnoreCase(parts[0])) {
        stored = weight;
      } else {
        bestOther = Math.max(bestOther, weight);
      }
    }
    return stored > bestOther;
  }
}
