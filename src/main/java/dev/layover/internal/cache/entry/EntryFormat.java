package dev.layover.internal.cache.entry;

import dev.layover.internal.cache.file.CacheRecordReader;
import dev.layover.internal.cache.file.DamagedException;
import dev.layover.internal.cache.policy.Freshness;
import dev.layover.internal.cache.policy.Variant;
import dev.layover.internal.codec.FieldWriter;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * An {@link StoredEntry} as bytes. It ends with a small body, or with the id of a large one's file.
 */
public final class EntryFormat {
  private EntryFormat() {}

  /** Writes an entry that ends its record, so that a reader may ignore what it does not know. */
  public static void writeLast(StoredEntry entry, FieldWriter out) {
    write(entry, out);
    entry.arrival().writeTo(out);
  }

  public static StoredEntry readLast(CacheRecordReader in, BodyDirectory files)
      throws DamagedException {
    StoredEntry entry = read(in, files);
    return in.hasMore()
        ? new StoredEntry(entry.head(), entry.body(), entry.isPage(), Arrival.readFrom(in))
        : entry;
  }

  public static void write(StoredEntry entry, FieldWriter out) {
    EntryHead head = entry.head();
    out.text(head.key().user());
    out.text(head.key().method());
    out.text(head.key().url());
    out.text(head.key().qualifier());
    out.number(head.variant().fields().size());
    for (Variant.Field field : head.variant().fields()) {
      out.text(field.name());
      out.text(field.value());
    }
    out.number(head.status());
    out.headers(head.headers());
    write(head.freshness(), out);
    out.number(head.stamp().era());
    out.number(head.stamp().tick());
    out.number(head.tags().size());
    head.tags().forEach(out::text);
    out.flag(head.redirected());
    out.number(entry.body().checksum());
    out.flag(entry.body() instanceof InlineBody);
    if (entry.body() instanceof InlineBody inline) {
      inline.writeTo(out);
    } else if (entry.body() instanceof FileBody file) {
      out.number(file.id());
      out.number(file.length());
    }
    out.flag(entry.isPage());
  }

  private static void write(Freshness freshness, FieldWriter out) {
    out.number(freshness.sentAt());
    out.number(freshness.receivedAt());
    out.number(freshness.initialAge());
    out.number(freshness.lifetime());
    out.number(freshness.staleWhileRevalidate());
    out.number(freshness.staleIfError());
    out.flag(freshness.noCache());
    out.flag(freshness.mustRevalidate());
    out.flag(freshness.immutable());
  }

  public static StoredEntry read(CacheRecordReader in, BodyDirectory files)
      throws DamagedException {
    EntryHead head =
        new EntryHead(
            new CacheKey(in.text(), in.text(), in.text(), in.text()),
            variant(in),
            in.integer(),
            in.headers(),
            freshness(in),
            new FetchStamp(in.number(), in.number()),
            List.of(strings(in)),
            in.flag());
    int checksum = in.integer();
    EntryBody body =
        in.flag()
            ? inline(in.slice(), checksum)
            : new FileBody(files, in.number(), in.number(), checksum);
    if (body instanceof FileBody file) {
      files.retire(file.id());
    }
    return new StoredEntry(head, body, in.flag());
  }

  private static InlineBody inline(ByteBuffer bytes, int checksum) {
    return new InlineBody(
        bytes.array(), bytes.arrayOffset() + bytes.position(), bytes.remaining(), checksum);
  }

  private static Variant variant(CacheRecordReader in) throws DamagedException {
    Variant.Field[] fields = new Variant.Field[in.count()];
    for (int i = 0; i < fields.length; i++) {
      fields[i] = new Variant.Field(in.text(), in.text());
    }
    return fields.length == 0 ? Variant.ANY : new Variant(List.of(fields));
  }

  private static String[] strings(CacheRecordReader in) throws DamagedException {
    String[] strings = new String[in.count()];
    for (int i = 0; i < strings.length; i++) {
      strings[i] = in.text();
    }
    return strings;
  }

  private static Freshness freshness(CacheRecordReader in) throws DamagedException {
    return new Freshness(
        in.number(),
        in.number(),
        in.number(),
        in.number(),
        in.number(),
        in.number(),
        in.flag(),
        in.flag(),
        in.flag());
  }
}
