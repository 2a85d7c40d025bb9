package dev.layover.admin.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The Unix domain socket in a Layover's directory. Its permissions are the only check of callers.
 */
final class SocketFile {
  private static final String NAME = "commands.sock";
  // The system takes 104 to 108 bytes.
  private static final int MAX_PATH_BYTES = 100;

  private final Path path;
  private @Nullable Object ours;

  private interface AddressUse {
    void accept(UnixDomainSocketAddress address) throws IOException;
  }

  SocketFile(Path directory) {
    this.path = directory.toAbsolutePath().resolve(NAME);
  }

  /** Binds where nobody else can look, and takes the place of any old socket once it is private. */
  void bind(ServerSocketChannel listener) throws IOException {
    Path hidden = Files.createTempDirectory(path.getParent(), ".commands-");
    try {
      Path draft = hidden.resolve(NAME);
      withAddress(draft, listener::bind);
      if (draft.getFileSystem().supportedFileAttributeViews().contains("posix")) {
        Set<PosixFilePermission> ownerOnly = PosixFilePermissions.fromString("rw-------");
        Files.setPosixFilePermissions(draft, ownerOnly);
        if (!Files.getPosixFilePermissions(draft).equals(ownerOnly)) {
          throw new IOException("its file system cannot keep other users out");
        }
      }
      ours = identity(draft);
      Files.move(draft, path, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Scratch.delete(hidden);
    }
  }

  boolean exists() {
    return Files.exists(path, LinkOption.NOFOLLOW_LINKS);
  }

  void connect(SocketChannel channel) throws IOException {
    withAddress(path, channel::connect);
  }

  /** Leaves the socket of a later holder of the directory. */
  void deleteIfOurs() throws IOException {
    if (exists() && Objects.equals(ours, identity(path))) {
      Files.delete(path);
    }
  }

  private static @Nullable Object identity(Path file) throws IOException {
    return Files.readAttributes(file, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS)
        .fileKey();
  }

  /** A path that is too long for an address is reached through a link. */
  private static void withAddress(Path socket, AddressUse use) throws IOException {
    if (socket.toString().getBytes(UTF_8).length <= MAX_PATH_BYTES) {
      use.accept(UnixDomainSocketAddress.of(socket));
      return;
    }
    Path scratch = Files.createTempDirectory("l");
    try {
      Path link = Files.createSymbolicLink(scratch.resolve("d"), socket.getParent());
      use.accept(UnixDomainSocketAddress.of(link.resolve(NAME)));
    } finally {
      Scratch.delete(scratch);
    }
  }
}
