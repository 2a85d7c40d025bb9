package dev.layover.internal.route;

import dev.layover.http.Headers;
import dev.layover.http.Request;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Knows a call whose signature covers the time, so that a replay as it is would be refused. */
public final class SignedCalls {
  private static final Logger LOG = LoggerFactory.getLogger(SignedCalls.class);
  // Amazon's and Google's schemes and their many copies, Azure's, Hawk, Oracle's and OAuth 1.
  private static final Pattern SCHEME =
      Pattern.compile(
          "(?i)(AWS4-|GOOG4-|[A-Z0-9]{0,12}-?HMAC-SHA|(AWS|SharedKey(Lite)?|Hawk|Signature) "
              + "|OAuth .*oauth_timestamp=)");
  private static final Pattern PRESIGNED = Pattern.compile("(?i)(^|&)X-(Amz|Goog)-Signature=");

  private final boolean canBeSignedAgain;
  private final AtomicBoolean warned = new AtomicBoolean();

  public SignedCalls(boolean canBeSignedAgain) {
    this.canBeSignedAgain = canBeSignedAgain;
  }

  /** Returns whether a write is signed and nothing could sign its replay, and says so once. */
  public boolean cannotBeReplayed(Request write) {
    if (canBeSignedAgain || !isSigned(write)) {
      return false;
    }
    if (warned.compareAndSet(false, true)) {
      LOG.warn(
          "Writes to {} come with a signature that expires, so they are never queued. Sign them"
              + " again in beforeSend, or give their route bypass() or intercept()",
          write.origin());
    }
    return true;
  }

  private static boolean isSigned(Request request) {
    Headers headers = request.headers();
    String authorization = headers.first("Authorization").orElse("");
    String query = request.query();
    return (!authorization.isEmpty()
            && !authorization.startsWith("Bearer ")
            && SCHEME.matcher(authorization).lookingAt())
        || headers.has("DPoP")
        || headers.first("Signature-Input").orElse("").contains(";created=")
        || (query.contains("ignature=") && PRESIGNED.matcher(query).find());
  }
}
