package dev.layover.spi;

import dev.layover.http.Body;
import java.util.Optional;

/** The one reading of a caller's request body. */
public interface Recording extends BodySink {
  /** Returns the body if it is complete and was kept, for a client that sends a request again. */
  Optional<Body> recorded();
}
