package dev.layover.admin.internal;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.layover.http.Body;
import dev.layover.store.DamagedWriteException;
import dev.layover.store.StaleChangeException;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * One end of a connection to a {@link CommandSocket}. A message is a block of JSON, the number of
 * its bodies, and for each its blocks, an empty block, and a block that says whether it could be
 * read. A block is a four-byte length and that many bytes. For one thread at a time.
 */
final class MessageStream implements Closeable {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final int MAX_BLOCK = 64 << 20;

  private final SocketChannel channel;
  private final DataInputStream in;
  private final DataOutputStream out;
  private final Spool spool = new Spool();
  private final byte[] buffer = new byte[64 << 10];

  /** Its bodies can be read until the next message is received. */
  record Message(JsonNode json, List<Body> bodies) {}

  MessageStream(SocketChannel channel) {
    this.channel = channel;
    this.in = new DataInputStream(new BufferedInputStream(Channels.newInputStream(channel)));
    this.out = new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(channel)));
  }

  static ObjectNode object() {
    return JSON.createObjectNode();
  }

  /**
   * Returns a message that {@link #throwIfFailure} turns into an exception with the same meaning.
   */
  static ObjectNode failure(Throwable thrown) {
    Throwable cause =
        thrown instanceof UncheckedIOException io ? requireNonNull(io.getCause()) : thrown;
    String kind = "other";
    if (cause instanceof IllegalArgumentException) {
      kind = "argument";
    } else if (cause instanceof DamagedWriteException) {
      kind = "damaged";
    } else if (cause instanceof StaleChangeException) {
      kind = "stale";
    }
    return object()
        .put("failure", kind)
        .put("message", Objects.requireNonNullElse(cause.getMessage(), cause.toString()));
  }

  static void throwIfFailure(JsonNode json) throws IOException {
    String message = json.path("message").asText();
    switch (json.path("failure").asText()) {
      case "" -> {}
      case "argument" -> throw new IllegalArgumentException(message);
      case "damaged" -> throw new DamagedWriteException(message);
      case "stale" -> throw new StaleChangeException(message);
      default -> throw new IOException(message);
    }
  }

  void send(JsonNode json, List<Body> bodies) throws IOException {
    write(json);
    out.writeInt(bodies.size());
    for (Body body : bodies) {
      JsonNode end = write(body);
      out.writeInt(0);
      write(end);
    }
    out.flush();
  }

  private void write(JsonNode json) throws IOException {
    byte[] bytes = JSON.writeValueAsBytes(json);
    out.writeInt(bytes.length);
    out.write(bytes);
  }

  // If it is the connection that failed, the next write says so.
  private JsonNode write(Body body) {
    try (InputStream bytes = body.open()) {
      for (int count; (count = bytes.readNBytes(buffer, 0, buffer.length)) > 0; ) {
        out.writeInt(count);
        out.write(buffer, 0, count);
      }
      return object();
    } catch (IOException e) {
      return failure(e);
    }
  }

  Message receive() throws IOException {
    spool.clear();
    JsonNode json = JSON.readTree(readBlock());
    List<Body> bodies = new ArrayList<>();
    for (int left = in.readInt(); left > 0; left--) {
      Body body =
          spool.keep(
              to -> {
                for (byte[] block = readBlock(); block.length > 0; block = readBlock()) {
                  to.write(block);
                }
              });
      JsonNode end = JSON.readTree(readBlock());
      bodies.add(
          Body.of(
              end.isEmpty() ? body.length() : -1,
              () -> {
                throwIfFailure(end);
                return body.open();
              }));
    }
    return new Message(json, bodies);
  }

  private byte[] readBlock() throws IOException {
    int length = in.readInt();
    if (length < 0 || length > MAX_BLOCK) {
      throw new IOException("A message is limited to 64 MiB, apart from its bodies");
    }
    byte[] block = new byte[length];
    in.readFully(block);
    return block;
  }

  @Override
  public void close() throws IOException {
    try (channel) {
      spool.close();
    }
  }
}
