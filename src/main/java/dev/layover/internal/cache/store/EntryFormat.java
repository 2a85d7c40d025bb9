package dev.layover.internal.cache.store;

import dev.layover.http.Headers;
import dev.layover.internal.cache.policy.Freshness;
import dev.layover.internal.cache.policy.Variant;
import java.util.List;

/** An {@link Entry} as bytes. It ends with a small body, or with the id of a large one's file. */
public final class EntryFormat {
  private EntryFormat() {}

  public static void write(Entry entry, Encoder out) {
    Head head = entry.head();
    out.putString(head.key().user());
    out.putString(head.key().method());
    out.putString(head.key().url());
    out.putString(head.key().qualifier());
    out.putInt(head.variant().fields().size());
    for (Variant.Field field : head.variant().fields()) {
      out.putString(field.name());
      out.putString(field.value());
    }
    out.putInt(head.status());
    out.putInt(2 * head.headers().size());
    for (int i = 0; i < head.headers().size(); i++) {
      out.putString(head.headers().name(i));
      out.putString(head.headers().value(i));
    }
    write(head.freshness(), out);
    out.putLong(head.stamp().era());
    out.putLong(head.stamp().tick());
    out.putInt(head.tags().size());
    head.tags().forEach(out::putString);
    out.putBoolean(head.redirected());
    out.putInt(entry.content().checksum());
    out.putBoolean(entry.content() instanceof InlineContent);
    if (entry.content() instanceof InlineContent inline) {
      inline.writeTo(out);
    } else if (entry.content() instanceof BodyFile file) {
      out.putLong(file.id());
      out.putLong(file.length());
    }
    out.putBoolean(entry.isPage());
  }

  private static void write(Freshness freshness, Encoder out) {
    out.putLong(freshness.sentAt());
    out.putLong(freshness.receivedAt());
    out.putLong(freshness.initialAge());
    out.putLong(freshness.lifetime());
    out.putLong(freshness.staleWhileRevalidate());
    out.putLong(freshness.staleIfError());
    out.putBoolean(freshness.noCache());
    out.putBoolean(freshness.mustRevalidate());
    out.putBoolean(freshness.immutable());
  }

  public static Entry read(Decoder in, BodyFiles files) throws DamagedException {
    Head head =
        new Head(
            new Key(in.getString(), in.getString(), in.getString(), in.getString()),
            variant(in),
            in.getInt(),
            Headers.of(strings(in)),
            freshness(in),
            new Stamp(in.getLong(), in.getLong()),
            List.of(strings(in)),
            in.getBoolean());
    int checksum = in.getInt();
    Content content =
        in.getBoolean()
            ? in.getContent(checksum)
            : new BodyFile(files, in.getLong(), in.getLong(), checksum);
    if (content instanceof BodyFile file) {
      files.retire(file.id());
    }
    return new Entry(head, content, in.getBoolean());
  }

  private static Variant variant(Decoder in) throws DamagedException {
    Variant.Field[] fields = new Variant.Field[in.getCount()];
    for (int i = 0; i < fields.length; i++) {
      fields[i] = new Variant.Field(in.getString(), in.getString());
    }
    return fields.length == 0 ? Variant.ANY : new Variant(List.of(fields));
  }

  private static String[] strings(Decoder in) throws DamagedException {
    String[] strings = new String[in.getCount()];
    for (int i = 0; i < strings.length; i++) {
      strings[i] = in.getString();
    }
    return strings;
  }

  private static Freshness freshness(Decoder in) throws DamagedException {
    return new Freshness(
        in.getLong(),
        in.getLong(),
        in.getLong(),
        in.getLong(),
        in.getLong(),
        in.getLong(),
        in.getBoolean(),
        in.getBoolean(),
        in.getBoolean());
  }
}
