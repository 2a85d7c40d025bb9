package dev.layover.internal.outbox.tempid;

import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.json.Json;
import dev.layover.internal.outbox.records.RecordReader;
import java.io.IOException;

/**
 * The id that the server gave.
 *
 * @param text empty if there is none yet
 */
public record RealId(String text, Type type) {
  public static final RealId NONE = new RealId("", Type.UNKNOWN);

  /** Its JSON type. Notes store the name. */
  public enum Type {
    UNKNOWN,
    STRING,
    NUMBER
  }

  public boolean isEmpty() {
    return text.isEmpty();
  }

  /** Reads the end of a note. Those of release 0.1.0 have no type. */
  static RealId read(RecordReader note) throws IOException {
    String text = note.text();
    return new RealId(
        text, note.hasMore() ? note.present(note.constant(Type.class)) : Type.UNKNOWN);
  }

  FieldWriter writeTo(FieldWriter note) {
    return note.text(text).text(type.name());
  }

  /** Returns it in the server's JSON type or, if that is unknown, in that of {@code temporary}. */
  Json typedOrLike(Json temporary) {
    return type == Type.UNKNOWN
        ? like(temporary)
        : type == Type.NUMBER ? new Json.Num(text) : new Json.Str(text);
  }

  /** Returns it in the JSON type of {@code temporary}, if it can have that. */
  Json like(Json temporary) {
    return temporary instanceof Json.Num && text.matches("0|-?[1-9]\\d*")
        ? new Json.Num(text)
        : new Json.Str(text);
  }
}
