package dev.layover.boot;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.layover.spi.Attachment;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.springframework.security.authentication.AnonymousAuthenticationToken;
import org.springframework.security.authentication.UsernamePasswordAuthenticationToken;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.context.SecurityContext;
import org.springframework.security.core.context.SecurityContextHolder;

/** Carries Spring Security's principal from a call to its replay, for which only a name is kept. */
final class Principals {
  static final String NAME = "dev.layover.principal";
  private static final String WHOLE = "dev.layover.authentication";

  private Principals() {}

  static void capture(Map<String, Object> attributes) {
    Authentication caller = SecurityContextHolder.getContext().getAuthentication();
    if (caller != null && !(caller instanceof AnonymousAuthenticationToken)) {
      attributes.put(WHOLE, caller);
      if (caller.isAuthenticated()) {
        attributes.put(NAME, String.valueOf(caller.getName()));
      }
    }
  }

  static Attachment.Scope restore(Map<String, Object> attributes) {
    // Never what this thread may have inherited from the one that started it.
    SecurityContext context = SecurityContextHolder.createEmptyContext();
    if (attributes.get(WHOLE) instanceof Authentication caller) {
      context.setAuthentication(caller);
    } else if (attributes.get(NAME) instanceof String name) {
      context.setAuthentication(
          UsernamePasswordAuthenticationToken.authenticated(name, null, List.of()));
    }
    SecurityContext before = SecurityContextHolder.getContext();
    SecurityContextHolder.setContext(context);
    return () -> SecurityContextHolder.setContext(before);
  }

  /** Returns the name, or a digest of one that a header cannot carry as it is. */
  static String asUser(String name) {
    return name.matches("[!-~]{1,100}")
        ? name
        : UUID.nameUUIDFromBytes(name.getBytes(UTF_8)).toString();
  }
}
