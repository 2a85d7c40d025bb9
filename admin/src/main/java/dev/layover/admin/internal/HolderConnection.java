package dev.layover.admin.internal;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.http.Body;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.lang.reflect.Type;
import java.net.ConnectException;
import java.net.StandardProtocolFamily;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** A command's connection to the process that holds a directory. For one thread at a time. */
public final class HolderConnection implements Closeable {
  private static final int GREETING_SECONDS = 10;

  private final Path directory;
  private final MessageStream stream;

  private HolderConnection(Path directory, MessageStream stream) {
    this.directory = directory;
    this.stream = stream;
  }

  /**
   * Returns empty if the holder has no {@link CommandSocket}.
   *
   * @throws IOException if it has one, but refuses this user or does not answer
   */
  public static Optional<HolderConnection> to(Path directory) throws IOException {
    SocketFile file = new SocketFile(directory);
    if (!file.exists()) {
      return Optional.empty();
    }
    SocketChannel channel = SocketChannel.open(StandardProtocolFamily.UNIX);
    MessageStream stream = new MessageStream(channel);
    // A stopped process still has its connections accepted. The interrupt closes the channel.
    FutureTask<JsonNode> greeting =
        new FutureTask<>(
            () -> {
              file.connect(channel);
              return stream.receive().json();
            });
    new Thread(greeting, "layover-commands-connect").start();
    try {
      MessageStream.throwIfFailure(await(greeting));
      return Optional.of(new HolderConnection(directory, stream));
    } catch (ConnectException leftByACrash) {
      stream.close();
      return Optional.empty();
    } catch (IOException e) {
      stream.close();
      throw e;
    }
  }

  private static JsonNode await(Future<JsonNode> greeting) throws IOException {
    try {
      return greeting.get(GREETING_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException e) {
      throw e.getCause() instanceof IOException io && !(io instanceof EOFException)
          ? io
          : new IOException("it closed the connection", e);
    } catch (TimeoutException e) {
      throw new IOException("it did not answer in " + GREETING_SECONDS + " s", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("the command was interrupted", e);
    } finally {
      greeting.cancel(true);
    }
  }

  /** Returns operations that run in the holder, until this is closed. */
  public Operations operations() {
    InvocationHandler handler =
        (proxy, method, arguments) ->
            method.getDeclaringClass() == Object.class
                ? method.invoke(this, arguments)
                : call(method, arguments);
    return (Operations)
        Proxy.newProxyInstance(
            Operations.class.getClassLoader(), new Class<?>[] {Operations.class}, handler);
  }

  private @Nullable Object call(Method method, Object[] arguments) throws IOException {
    try {
      List<Body> bodies = new ArrayList<>();
      ObjectNode call = MessageStream.object().put("call", method.getName());
      ArrayNode encoded = call.putArray("arguments");
      for (Type type : method.getGenericParameterTypes()) {
        encoded.add(new ValueCodec(bodies).encode(arguments[encoded.size()], type));
      }
      MessageStream.Message reply = exchange(call, bodies);
      MessageStream.throwIfFailure(reply.json());
      return new ValueCodec(reply.bodies())
          .decode(reply.json().path("value"), method.getGenericReturnType());
    } catch (ReflectiveOperationException e) {
      throw otherRelease(e);
    }
  }

  private MessageStream.Message exchange(JsonNode call, List<Body> bodies) throws IOException {
    try {
      stream.send(call, bodies);
      return stream.receive();
    } catch (IOException e) {
      throw new IOException(
          "Lost the connection to the process that holds "
              + directory
              + " ("
              + Objects.requireNonNullElse(e.getMessage(), "it has stopped")
              + "). The command may have been carried out, or part of it",
          e);
    }
  }

  static IOException otherRelease(ReflectiveOperationException e) {
    return new IOException(
        "This command and the process that holds the directory are of different releases, and only one knows "
            + e.getMessage(),
        e);
  }

  @Override
  public void close() throws IOException {
    stream.close();
  }
}
