package dev.layover.internal.crypto;

import java.io.IOException;

/** Sealed bytes were changed or cut short, or the key is not the one that sealed them. */
public final class BrokenSealException extends IOException {
  BrokenSealException() {
    super("Encrypted data is damaged, or was written with another key");
  }
}
