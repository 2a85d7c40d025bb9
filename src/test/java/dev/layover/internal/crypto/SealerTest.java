package dev.layover.internal.crypto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.Arrays;
import java.util.Random;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SealerTest {
  private static final int CHUNK = 64 * 1024;
  private final Sealer sealer = new Sealer(new SecretKeySpec(new byte[32], "AES"));

  @ParameterizedTest
  @ValueSource(ints = {0, 1, CHUNK - 1, CHUNK, CHUNK + 1, 2 * CHUNK})
  void everyChangeToSealedBytesIsRefused(int length) throws IOException {
    byte[] plain = new byte[length];
    new Random(length).nextBytes(plain);
    byte[] sealed = sealer.seal(plain, "one");
    assertThat(sealer.open(sealed, "one")).isEqualTo(plain);
    assertThat(sealer.seal(plain, "one")).isNotEqualTo(sealed);

    assertRefused(sealed, "another");
    for (int cut : new int[] {0, 16, 16 + CHUNK + 16, sealed.length - 16, sealed.length - 1}) {
      assertRefused(Arrays.copyOf(sealed, cut), "one");
    }
    for (int at : new int[] {0, 16, sealed.length / 2, sealed.length - 1}) {
      byte[] flipped = sealed.clone();
      flipped[at] ^= 1;
      assertRefused(flipped, "one");
    }
  }

  private void assertRefused(byte[] sealed, String context) {
    assertThatThrownBy(() -> sealer.open(sealed, context)).isInstanceOf(BrokenSealException.class);
  }
}
