package dev.layover.benchmarks;

import com.squareup.tape2.QueueFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;

/** Other ways to make a body durable. Each takes one writer at a time, so threads share a lock. */
final class PeerQueues implements AutoCloseable {
  private final QueueFile tape;
  private final Connection sqlite;
  private final PreparedStatement insert;
  private final FileChannel file;
  private final Object lock = new Object();

  PeerQueues(Path directory) throws IOException, SQLException {
    tape = new QueueFile.Builder(directory.resolve("tape").toFile()).build();
    sqlite = openSqlite(directory);
    insert = sqlite.prepareStatement("INSERT INTO queue (body) VALUES (?)");
    file =
        FileChannel.open(
            directory.resolve("bare"), StandardOpenOption.CREATE, StandardOpenOption.APPEND);
  }

  static Connection openSqlite(Path directory) throws SQLException {
    Connection connection = DriverManager.getConnection("jdbc:sqlite:" + directory.resolve("db"));
    try (Statement statement = connection.createStatement()) {
      statement.execute("PRAGMA journal_mode=WAL");
      statement.execute("PRAGMA synchronous=FULL");
      statement.execute("CREATE TABLE IF NOT EXISTS queue (id INTEGER PRIMARY KEY, body BLOB)");
    }
    return connection;
  }

  void addToTape() throws IOException {
    synchronized (lock) {
      tape.add(Api.body());
    }
  }

  void insertIntoSqlite() throws SQLException {
    synchronized (lock) {
      insert.setBytes(1, Api.body());
      insert.executeUpdate();
    }
  }

  void appendAndSync() throws IOException {
    synchronized (lock) {
      file.write(ByteBuffer.wrap(Api.body()));
      file.force(false);
    }
  }

  @Override
  public void close() throws IOException, SQLException {
    try (tape;
        sqlite;
        file) {
      insert.close();
    }
  }
}
