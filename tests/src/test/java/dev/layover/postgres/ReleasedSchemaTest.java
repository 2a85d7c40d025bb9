package dev.layover.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.InputStream;
import java.security.MessageDigest;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

class ReleasedSchemaTest {
  /** A database keeps the functions that it was created with, so an edit would never reach it. */
  @Test
  void schemaOneChangesOnlyThroughANewVersionAndAMigration() throws Exception {
    try (InputStream in = PostgresOutbox.class.getResourceAsStream("schema-1.sql")) {
      byte[] sql = new String(in.readAllBytes(), UTF_8).replace("\r\n", "\n").getBytes(UTF_8);

      assertThat(HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(sql)))
          .isEqualTo("2e1d875917ef35ea37b2c4d92d3efc46ed0bf43b54ada6b11e2db1099a9c2ba0");
    }
  }
}
