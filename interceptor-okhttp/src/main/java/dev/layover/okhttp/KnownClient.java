package dev.layover.okhttp;

import dev.layover.spi.ClientSetup;
import java.util.stream.Stream;
import okhttp3.OkHttpClient;
import org.jspecify.annotations.Nullable;

/**
 * A client of the application's that has called through Layover, or was bound.
 *
 * <p>The bound client is the application's own choice for its name, so its writes ask for no
 * likeness and outlive any upgrade. Another's ask for the same differences from the bound client,
 * or else for the same set-up in all.
 */
final class KnownClient {
  private static final String WHOLE = " (set-up ";

  private final OkHttpClient client;
  private final String differences;
  private final String whole;
  private final ClientSetup setup;
  private volatile @Nullable OwnClients own;

  KnownClient(OkHttpClient client, @Nullable KnownClient bound, String instance) {
    this.client = client;
    String all = ClientTraits.describe(client, null);
    this.whole = WHOLE + ClientTraits.digest(Stream.of(all)) + ")";
    if (bound == null) {
      this.differences = all.isEmpty() ? "no interceptors" : all;
    } else {
      this.differences = ClientTraits.describe(client, bound.client);
    }
    // If it has only another cookie jar of the same class, say, the bound client must not match.
    boolean wholeTellsApart = bound == null || !whole.equals(bound.whole);
    String likeness = differences.isEmpty() || !wholeTellsApart ? differences : differences + whole;
    this.setup = new ClientSetup(instance, likeness);
  }

  private KnownClient(OkHttpClient client, String whole, ClientSetup setup) {
    this.client = client;
    this.differences = "";
    this.whole = whole;
    this.setup = setup;
  }

  static KnownClient bound(OkHttpClient client, String instance) {
    String whole = new KnownClient(client, null, instance).whole;
    return new KnownClient(client, whole, new ClientSetup(instance, ""));
  }

  OkHttpClient client() {
    return client;
  }

  ClientSetup setup() {
    return setup;
  }

  /** Returns whether this is set up like the client that stored {@code likeness}, if not empty. */
  boolean isLike(String likeness) {
    return likeness.endsWith(whole)
        || (!differences.isEmpty()
            && (likeness.equals(differences) || likeness.startsWith(differences + WHOLE)));
  }

  /** Most clients never replay, so this is made when first needed. */
  OwnClients own(OwnCalls calls) {
    OwnClients made = own;
    if (made == null) {
      made = new OwnClients(client, calls);
      own = made;
    }
    return made;
  }
}
