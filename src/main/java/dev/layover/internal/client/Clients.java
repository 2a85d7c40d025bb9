package dev.layover.internal.client;

import dev.layover.spi.Attachment;
import dev.layover.spi.ClientSetup;
import dev.layover.spi.SendFailure;
import dev.layover.spi.Transmission;
import dev.layover.spi.Transport;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The attached clients, and the requests that Layover has under way through them. */
public final class Clients {
  private static final Logger LOG = LoggerFactory.getLogger(Clients.class);
  private static final int MAX_PER_NAME = 16;

  private final List<Client> newestFirst = new CopyOnWriteArrayList<>();
  private final Map<Transport.Sending, Transport> underWay = new ConcurrentHashMap<>();
  private final List<Runnable> observers = new CopyOnWriteArrayList<>();
  private boolean warnedOfSecond;
  private volatile boolean closed;

  private record Client(String name, Transport transport) {}

  /** Calls {@code observer}, which must not block, when more can be sent than before. */
  public void observe(Runnable observer) {
    observers.add(observer);
  }

  public void attach(String name, Transport transport) {
    synchronized (this) {
      List<Client> namesakes = newestFirst.stream().filter(c -> c.name().equals(name)).toList();
      if (name.isEmpty() && !namesakes.isEmpty() && !warnedOfSecond) {
        warnedOfSecond = true;
        LOG.warn(
            "A second unnamed client is attached, and after a restart either may replay the other's"
                + " writes. If they differ in credentials or TLS, give each a name");
      }
      if (namesakes.size() >= MAX_PER_NAME) {
        newestFirst.remove(namesakes.get(namesakes.size() - 1));
      }
      newestFirst.add(0, new Client(name, transport));
    }
    changed();
  }

  public void changed() {
    observers.forEach(Runnable::run);
  }

  public void detach(Transport transport) {
    newestFirst.removeIf(client -> client.transport().equals(transport));
    underWay.forEach(
        (sending, owner) -> {
          if (owner.equals(transport)) {
            sending.cancel();
          }
        });
    transport.close();
  }

  /** Returns whether the named client, or any if {@code name} is null, can send this. */
  public boolean canSend(@Nullable String name, String origin, Transport.Purpose purpose) {
    return canSend(name, origin, purpose, ClientSetup.ANY);
  }

  /** Returns whether a client of that name can send this for the one that made a call. */
  public boolean canSend(
      @Nullable String name, String origin, Transport.Purpose purpose, ClientSetup setup) {
    return find(name, origin, purpose, setup) != null;
  }

  private @Nullable Transport find(
      @Nullable String name, String origin, Transport.Purpose purpose, ClientSetup setup) {
    Transport alike = null;
    for (Client client : newestFirst) {
      Transport transport = client.transport();
      if ((name == null || name.equals(client.name())) && transport.canSend(origin, purpose)) {
        ClientSetup.Fit fit = transport.fit(setup);
        if (fit == ClientSetup.Fit.SAME) {
          return transport;
        }
        if (fit == ClientSetup.Fit.ALIKE && alike == null) {
          alike = transport;
        }
      }
    }
    return alike;
  }

  /**
   * Sends and blocks for the headers. Until the reply is closed, {@link #close} cancels it.
   *
   * @throws NoClientException also if the user had changed by the time that it was to leave
   */
  public Transport.Reply send(
      Principal as, Transport.Outgoing outgoing, Consumer<Transmission> onSending)
      throws SendFailure, NoClientException {
    ClientSetup setup = ClientSetup.in(outgoing.clientSettings());
    Transport transport = find(as.client(), outgoing.request().origin(), outgoing.purpose(), setup);
    if (transport == null || closed) {
      throw new NoClientException(outgoing.request());
    }
    Transport.Sending sending = null;
    Transport.Reply reply = null;
    AtomicBoolean userChanged = new AtomicBoolean();
    try (Attachment.Scope nested = Nesting.enter()) {
      sending = prepare(transport, outgoing);
      underWay.put(sending, transport);
      if (closed) {
        sending.cancel();
      }
      sending.onlyIf(
          () -> {
            userChanged.compareAndSet(false, !as.isCurrent().getAsBoolean());
            return !userChanged.get();
          });
      onSending.accept(sending.transmission());
      reply = sending.execute();
      return new Transport.Reply(reply.head(), endingOnClose(reply.body(), sending));
    } catch (SendFailure failure) {
      boolean harmless = !failure.mayHaveArrived() || outgoing.purpose() == Transport.Purpose.READ;
      if (userChanged.get() && harmless) {
        throw new NoClientException(outgoing.request());
      }
      throw failure;
    } catch (RuntimeException e) {
      throw new SendFailure(SendFailure.Kind.LOCAL, new IOException(e.getClass().getName(), e));
    } finally {
      if (sending != null && reply == null) {
        underWay.remove(sending);
      }
    }
  }

  private static Transport.Sending prepare(Transport transport, Transport.Outgoing outgoing)
      throws NoClientException {
    try {
      return transport.prepare(outgoing);
    } catch (IOException e) {
      NoClientException refusal = new NoClientException(outgoing.request());
      refusal.initCause(e);
      throw refusal;
    }
  }

  private InputStream endingOnClose(InputStream body, Transport.Sending sending) {
    return new FilterInputStream(body) {
      @Override
      public void close() throws IOException {
        underWay.remove(sending);
        super.close();
      }
    };
  }

  /** Has every client stop relying on the connections that it has to an origin. */
  public void distrustConnections(String origin) {
    newestFirst.forEach(client -> client.transport().distrustConnections(origin));
  }

  /** Cancels what is under way and sends nothing more. */
  public void close() {
    closed = true;
    underWay.keySet().forEach(Transport.Sending::cancel);
    newestFirst.forEach(client -> client.transport().close());
  }
}
