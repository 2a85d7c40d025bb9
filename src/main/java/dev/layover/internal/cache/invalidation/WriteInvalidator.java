package dev.layover.internal.cache.invalidation;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import dev.layover.internal.cache.entry.PathsInUse;
import dev.layover.internal.cache.policy.FieldSyntax;
import dev.layover.internal.http.Urls;
import dev.layover.internal.route.Rules;
import dev.layover.internal.route.UrlPattern;
import dev.layover.spi.ResponseHead;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Invalidates what a write touches, and what its answer names (RFC 9111 section 4.4). */
public final class WriteInvalidator {
  private final Invalidations invalidations;
  private final PathsInUse paths;

  public WriteInvalidator(Invalidations invalidations, PathsInUse paths) {
    this.invalidations = invalidations;
    this.paths = paths;
  }

  /** Never syncs or throws. {@code answer} is null if the server has given none. */
  public void written(
      String user, Request write, Rules rules, Set<String> tags, @Nullable ResponseHead answer) {
    if (!paths.mayHoldAnything()) {
      return;
    }
    if (answer == null || mayHaveChanged(answer.status())) {
      invalidations.invalidatePath(user, write);
      for (UrlPattern pattern : rules.invalidatedBy(write)) {
        invalidations.invalidatePattern(user, pattern);
      }
      for (String tag : tags) {
        invalidations.invalidateTag(user, tag);
      }
    }
    if (answer != null) {
      invalidateNamedBy(answer, user, write);
    }
  }

  // A refusal changes nothing, but these say that our copy is out of date.
  private static boolean mayHaveChanged(int status) {
    return status < 400 || status == 404 || status == 409 || status == 410 || status == 412;
  }

  private void invalidateNamedBy(ResponseHead answer, String user, Request write) {
    Headers headers = answer.headers();
    for (int i = 0; i < headers.size() && answer.status() < 400; i++) {
      String name = headers.name(i);
      if (name.equalsIgnoreCase("Location") || name.equalsIgnoreCase("Content-Location")) {
        invalidateIfSameOrigin(user, write, headers.value(i));
      }
    }
    if (answer.redirectedTo() != null) {
      invalidateIfSameOrigin(user, write, answer.redirectedTo());
    }
    for (String group : FieldSyntax.strings(headers, "Cache-Group-Invalidation")) {
      invalidations.invalidateTag(user, CacheTags.group(write.origin(), group));
    }
  }

  private void invalidateIfSameOrigin(String user, Request write, String location) {
    Urls.resolve(write, location)
        .filter(named -> named.origin().equals(write.origin()))
        .ifPresent(named -> invalidations.invalidatePath(user, named));
  }
}
