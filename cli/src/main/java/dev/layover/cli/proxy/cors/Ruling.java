package dev.layover.cli.proxy.cors;

import static java.util.Objects.requireNonNull;

import dev.layover.cli.proxy.server.HopByHop;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import okhttp3.Headers;
import okio.ByteString;
import org.jspecify.annotations.Nullable;

/**
 * What the upstream last told one origin at one path, in a preflight or in an answer.
 *
 * @param path a digest of each segment, since a path may hold a secret
 */
record Ruling(
    List<String> path,
    boolean preflight,
    Access access,
    NameList methods,
    NameList headers,
    Set<String> exposed) {
  static final String ALLOW_ORIGIN = "Access-Control-Allow-Origin";
  static final String ALLOW_CREDENTIALS = "Access-Control-Allow-Credentials";
  static final String ALLOW_METHODS = "Access-Control-Allow-Methods";
  static final String ALLOW_HEADERS = "Access-Control-Allow-Headers";
  static final String EXPOSE_HEADERS = "Access-Control-Expose-Headers";
  private static final int MAX_SEGMENTS = 8;

  /** How far an origin is let in. */
  enum Access {
    REFUSED,
    /** Refused where it had been allowed. */
    REVOKED,
    /** Allowed by {@code *}, and so without credentials. */
    AS_ANYONE,
    BY_NAME,
    WITH_CREDENTIALS;

    static Access of(String origin, Headers answer) {
      List<String> allowed = answer.values(ALLOW_ORIGIN);
      if (allowed.equals(List.of(origin))) {
        return answer.values(ALLOW_CREDENTIALS).equals(List.of("true"))
            ? WITH_CREDENTIALS
            : BY_NAME;
      }
      return allowed.equals(List.of("*")) ? AS_ANYONE : REFUSED;
    }

    boolean allows() {
      return this != REFUSED && this != REVOKED;
    }

    /** Returns the headers of an answer with this access in place of any that they gave. */
    Headers.Builder statedIn(Headers answer, String origin) {
      Headers.Builder stated =
          answer.newBuilder().removeAll(ALLOW_ORIGIN).removeAll(ALLOW_CREDENTIALS);
      if (allows()) {
        stated.set(ALLOW_ORIGIN, this == AS_ANYONE ? "*" : origin);
      }
      if (this == WITH_CREDENTIALS) {
        stated.set(ALLOW_CREDENTIALS, "true");
      }
      boolean varies = HopByHop.members(answer, "Vary").contains("origin");
      return varies || this == of(origin, answer) ? stated : stated.add("Vary", "Origin");
    }
  }

  Ruling {
    path = List.copyOf(path);
    requireNonNull(access);
    requireNonNull(methods);
    requireNonNull(headers);
    exposed = NameList.bounded(exposed);
  }

  static List<String> digestsOf(String path) {
    return Stream.of(path.split("/", MAX_SEGMENTS + 1))
        .skip(1)
        .map(segment -> ByteString.encodeUtf8(segment).sha256().substring(0, 9).base64Url())
        .toList();
  }

  static Ruling ofAnswer(List<String> path, Access access, Headers answer) {
    return new Ruling(
        path, false, access, NameList.NONE, NameList.NONE, NameList.in(answer, EXPOSE_HEADERS));
  }

  static Ruling ofPreflight(List<String> path, Access access, Preflight asked, Headers answer) {
    return new Ruling(
        path,
        true,
        access,
        methodsIn(answer, asked.method()),
        NameList.answering(asked.headers(), NameList.lowerCaseIn(answer, ALLOW_HEADERS)),
        Set.of());
  }

  // A browser needs no simple method listed, but a server that lists some may refuse the others.
  private static NameList methodsIn(Headers answer, String asked) {
    Set<String> listed = NameList.in(answer, ALLOW_METHODS);
    if (!listed.equals(Set.of(asked)) && Collections.disjoint(listed, Preflight.SIMPLE_METHODS)) {
      listed.addAll(Preflight.SIMPLE_METHODS);
    }
    NameList methods = NameList.answering(Set.of(asked), listed);
    return Preflight.SIMPLE_METHODS.contains(asked) && listed.add(asked)
        ? new NameList(listed, Set.of(), false)
        : methods;
  }

  boolean allows() {
    return access.allows();
  }

  /** Grows with the segments that two paths share at their start, and is greatest for the same. */
  int nearnessTo(List<String> other) {
    int shared = 0;
    while (shared < Math.min(path.size(), other.size())
        && path.get(shared).equals(other.get(shared))) {
      shared++;
    }
    return path.equals(other) ? shared + 1 : shared;
  }

  /**
   * Returns what stands after a later ruling of this kind and path, given in answer to {@code
   * asked}.
   */
  Ruling then(Ruling later, @Nullable Preflight asked) {
    if (later.allows()) {
      return allows()
          ? later.with(later.access, methods.then(later.methods), headers.then(later.headers))
          : later;
    }
    if (!allows()) {
      return this;
    }
    // Many servers refuse one method or header just as they refuse an origin.
    if (asked != null
        && !(methods.allowsAll(Set.of(asked.method())) && headers.allowsAll(asked.headers()))) {
      return with(
          access, methods.denying(Set.of(asked.method())), headers.denying(asked.headers()));
    }
    return with(Access.REVOKED, NameList.NONE, NameList.NONE);
  }

  private Ruling with(Access newAccess, NameList newMethods, NameList newHeaders) {
    return new Ruling(path, preflight, newAccess, newMethods, newHeaders, exposed);
  }

  /** Returns whether this allows something that {@code later} does not. */
  boolean isWiderThan(Ruling later) {
    return allows()
        && (!later.allows()
            || (access == Access.WITH_CREDENTIALS && later.access != access)
            || !later.methods.allowsAll(methods.allowed())
            || !later.headers.allowsAll(headers.allowed()));
  }
}
