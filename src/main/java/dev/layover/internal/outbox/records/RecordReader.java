package dev.layover.internal.outbox.records;

import dev.layover.internal.codec.FieldReader;
import dev.layover.store.DamagedWriteException;

/** Reads the record of a write, a lane or a note. One that is malformed costs only its write. */
public final class RecordReader extends FieldReader<DamagedWriteException> {
  RecordReader(byte[] record) {
    super(record, 0, record.length);
  }

  /** Reads a flag that older records end before. */
  public boolean laterFlag() {
    try {
      return flag();
    } catch (DamagedWriteException ended) {
      return false;
    }
  }

  @Override
  public DamagedWriteException malformed() {
    return new DamagedWriteException("A stored record is malformed");
  }
}
