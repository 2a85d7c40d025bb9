package dev.layover.internal.outbox.tempid;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.layover.http.Body;
import dev.layover.internal.json.JsonText;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Edits the text parts of a multipart body, and streams the files between them. */
final class MultipartIds {
  private static final Pattern BOUNDARY =
      Pattern.compile("(?i);\\s*boundary=(?:\"([^\"]+)\"|([^;\\s]+))");
  private static final Pattern TYPE = Pattern.compile("(?im)^Content-Type:[ \\t]*([^;\\s]+)");
  // Browsers call any part with a type of its own a file named blob.
  private static final Pattern FILE = Pattern.compile("(?i);\\s*filename\\*?=(?!\"blob\")");

  /** Changes the content of a part, or returns the same array. */
  interface PartEdit {
    byte[] apply(String mediaType, byte[] content) throws IOException;
  }

  private record Splice(long start, long length, byte[] replacement) {}

  private MultipartIds() {}

  /** Returns the same body if nothing changes. */
  static Body replace(String contentType, Body body, PartEdit edit) throws IOException {
    Matcher boundary = BOUNDARY.matcher(contentType);
    if (!boundary.find()) {
      return body;
    }
    String delimiter = "\r\n--" + boundary.group(boundary.group(1) != null ? 1 : 2);
    List<Splice> splices = find(body, delimiter.getBytes(ISO_8859_1), edit);
    long length = body.length();
    for (Splice splice : splices) {
      length += splice.replacement().length - splice.length();
    }
    return splices.isEmpty() ? body : Body.of(length, () -> new Spliced(body.open(), splices));
  }

  private static List<Splice> find(Body body, byte[] delimiter, PartEdit edit) throws IOException {
    List<Splice> splices = new ArrayList<>();
    byte[] part = new byte[(int) Math.min(body.length(), JsonText.MAX_BYTES)];
    byte[] chunk = new byte[8192];
    long start = 0;
    long at = 0;
    // The first delimiter needs no line break before it.
    int matched = 2;
    try (InputStream in = body.open()) {
      for (int count = in.read(chunk); count >= 0; count = in.read(chunk)) {
        for (int i = 0; i < count; i++) {
          if (at - start < part.length) {
            part[(int) (at - start)] = chunk[i];
          }
          at++;
          matched = chunk[i] == delimiter[matched] ? matched + 1 : chunk[i] == '\r' ? 1 : 0;
          if (matched == delimiter.length) {
            long length = at - start - delimiter.length;
            byte[] edited =
                start > 0 && length <= part.length
                    ? edited(new String(part, 0, (int) length, ISO_8859_1), edit)
                    : null;
            if (edited != null) {
              splices.add(new Splice(start, length, edited));
            }
            start = at;
            matched = 0;
          }
        }
      }
    }
    return splices;
  }

  private static byte @Nullable [] edited(String part, PartEdit edit) throws IOException {
    int blank = part.indexOf("\r\n\r\n");
    String head = part.substring(0, Math.max(0, blank));
    if (blank < 0 || FILE.matcher(head).find()) {
      return null;
    }
    Matcher type = TYPE.matcher(head);
    byte[] content = part.substring(blank + 4).getBytes(ISO_8859_1);
    byte[] edited = edit.apply(type.find() ? type.group(1).toLowerCase(Locale.ROOT) : "", content);
    if (Arrays.equals(edited, content)) {
      return null;
    }
    String resized = head.replaceAll("(?im)^(Content-Length:[ \\t]*)\\d+", "$1" + edited.length);
    return (resized + "\r\n\r\n" + new String(edited, ISO_8859_1)).getBytes(ISO_8859_1);
  }

  private static final class Spliced extends InputStream {
    private final InputStream original;
    private final List<Splice> splices;
    private ByteArrayInputStream inserted = new ByteArrayInputStream(new byte[0]);
    private int next;
    private long position;

    Spliced(InputStream original, List<Splice> splices) {
      this.original = original;
      this.splices = splices;
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      if (inserted.available() > 0) {
        return inserted.read(into, offset, length);
      }
      long untilNext =
          next < splices.size() ? splices.get(next).start() - position : Long.MAX_VALUE;
      if (untilNext > 0) {
        int count = original.read(into, offset, (int) Math.min(length, untilNext));
        position += Math.max(0, count);
        return count;
      }
      Splice splice = splices.get(next++);
      new DataInputStream(original).readFully(new byte[(int) splice.length()]);
      position += splice.length();
      inserted = new ByteArrayInputStream(splice.replacement());
      return inserted.read(into, offset, length);
    }

    @Override
    public void close() throws IOException {
      original.close();
    }
  }
}
