package dev.layover.admin.internal;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.layover.Layover;
import dev.layover.event.Subscription;
import dev.layover.http.Body;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Type;
import java.net.StandardProtocolFamily;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Serves {@link Operations} to the commands that the owner runs on a directory which this process
 * holds. It greets a caller, and then answers one call at a time. {@link HolderConnection} is the
 * other end.
 */
public final class CommandSocket {
  private static final Logger LOG = LoggerFactory.getLogger(CommandSocket.class);
  private static final int MAX_CALLERS = 16;
  private static final Duration PATIENCE = Duration.ofSeconds(10);
  // A directory has one socket, however many dashboards its Layover has.
  private static final IdentityHashMap<Layover, CommandSocket> OPEN = new IdentityHashMap<>();

  private final Layover layover;
  private final SocketFile file;
  private final ServerSocketChannel listener;
  private final Thread acceptor = thread(this::accept);
  private final Map<SocketChannel, Thread> callers = new ConcurrentHashMap<>();
  private int users;

  private CommandSocket(Layover layover) throws IOException {
    this.layover = layover;
    this.file = new SocketFile(layover.directory());
    requireOpen(layover);
    this.listener = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
    try {
      file.bind(listener);
    } catch (IOException | RuntimeException e) {
      listener.close();
      throw e;
    }
  }

  /** Serves until the result is closed. Where it cannot, it warns, since all else works without. */
  public static Subscription open(Layover layover) {
    synchronized (OPEN) {
      CommandSocket socket = OPEN.get(layover);
      if (socket == null) {
        try {
          socket = new CommandSocket(layover);
        } catch (IOException | UncheckedIOException | UnsupportedOperationException e) {
          LOG.warn(
              "Commands will not work on {} while this process holds it: {}",
              layover.directory(),
              e.getMessage());
          return () -> {};
        }
        socket.acceptor.start();
        OPEN.put(layover, socket);
      }
      socket.users++;
      return socket.newUse();
    }
  }

  // Once it is closed, the directory may be another's.
  private static void requireOpen(Layover layover) {
    var unused = layover.outbox().size();
  }

  private Subscription newUse() {
    AtomicBoolean ended = new AtomicBoolean();
    return () -> {
      synchronized (OPEN) {
        if (!ended.getAndSet(true) && --users == 0) {
          OPEN.remove(layover);
          close();
        }
      }
    };
  }

  private static Thread thread(Runnable task) {
    Thread thread = new Thread(task, "layover-commands");
    thread.setDaemon(true);
    return thread;
  }

  private void accept() {
    while (listener.isOpen()) {
      try {
        SocketChannel channel = listener.accept();
        if (callers.size() < MAX_CALLERS) {
          Thread thread = thread(() -> serve(channel));
          callers.put(channel, thread);
          thread.start();
        } else {
          try (MessageStream refused = new MessageStream(channel)) {
            refused.send(
                MessageStream.failure(
                    new IOException("it serves " + MAX_CALLERS + " commands already")),
                List.of());
          }
        }
      } catch (IOException e) {
        LOG.debug("Could not accept a command", e);
        // As when no file descriptor is left, which would make this loop spin.
        LockSupport.parkNanos(listener.isOpen() ? TimeUnit.MILLISECONDS.toNanos(100) : 0);
      }
    }
  }

  private void serve(SocketChannel channel) {
    try (MessageStream stream = new MessageStream(channel)) {
      stream.send(greeting(), List.of());
      Operations operations = new LocalOperations(layover);
      while (channel.isOpen()) {
        answer(stream.receive(), operations, stream);
      }
    } catch (EOFException | ClosedChannelException e) {
      LOG.trace("A command has ended", e);
    } catch (IOException e) {
      LOG.warn("The connection of a command failed: {}", e.getMessage());
    } finally {
      callers.remove(channel);
    }
  }

  private JsonNode greeting() {
    try {
      requireOpen(layover);
      return MessageStream.object();
    } catch (UncheckedIOException e) {
      return MessageStream.failure(e);
    }
  }

  private static void answer(
      MessageStream.Message call, Operations operations, MessageStream stream) throws IOException {
    List<Body> bodies = new ArrayList<>();
    JsonNode value;
    try {
      Method method = find(call.json().path("call").asText());
      ValueCodec codec = new ValueCodec(call.bodies());
      List<@Nullable Object> arguments = new ArrayList<>();
      for (Type type : method.getGenericParameterTypes()) {
        arguments.add(codec.decode(call.json().path("arguments").path(arguments.size()), type));
      }
      value =
          new ValueCodec(bodies)
              .encode(
                  method.invoke(operations, arguments.toArray()), method.getGenericReturnType());
    } catch (InvocationTargetException e) {
      stream.send(MessageStream.failure(requireNonNull(e.getCause())), List.of());
      return;
    } catch (ReflectiveOperationException e) {
      stream.send(MessageStream.failure(HolderConnection.otherRelease(e)), List.of());
      return;
    }
    stream.send(MessageStream.object().set("value", value), bodies);
  }

  private static Method find(String name) throws NoSuchMethodException {
    return Stream.of(Operations.class.getMethods())
        .filter(method -> method.getName().equals(name))
        .findFirst()
        .orElseThrow(() -> new NoSuchMethodException(name));
  }

  /** Gives an operation under way some time to end, and never interrupts it. */
  private void close() {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    boolean interrupted = Thread.interrupted();
    try {
      try (listener) {
        file.deleteIfOurs();
      } finally {
        TimeUnit.NANOSECONDS.timedJoin(acceptor, deadline - System.nanoTime());
        List<Thread> serving = List.copyOf(callers.values());
        for (SocketChannel channel : callers.keySet()) {
          channel.close();
        }
        for (Thread thread : serving) {
          TimeUnit.NANOSECONDS.timedJoin(thread, deadline - System.nanoTime());
        }
      }
    } catch (IOException e) {
      LOG.warn("Could not remove the socket for commands", e);
    } catch (InterruptedException e) {
      interrupted = true;
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
