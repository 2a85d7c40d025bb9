package dev.layover.adapter;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import okhttp3.OkHttp;
import okhttp3.OkHttpClient;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The build runs these tests twice, and says which OkHttp it means each run to have. */
@Tag("okhttp5")
class OkHttpVersionTest {
  @Test
  void theRunHasTheOkHttpThatTheBuildMeantAndNoOther() throws Exception {
    // Read by reflection, because the compiler may copy a constant.
    Object version = OkHttp.class.getField("VERSION").get(null);
    assertThat(version).isEqualTo(System.getProperty("expected.okhttp", "4.12.0"));
    var copies = OkHttpClient.class.getClassLoader().getResources("okhttp3/OkHttpClient.class");
    assertThat(Collections.list(copies)).hasSize(1);
  }
}
