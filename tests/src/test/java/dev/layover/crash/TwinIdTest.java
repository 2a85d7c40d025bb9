package dev.layover.crash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.layover.http.Body;
import dev.layover.store.Changes;
import dev.layover.store.StaleChangeException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class TwinIdTest {
  @Test
  void anIdIsRefusedTwiceWhereverCheckpointsHavePutTheFirst() throws Exception {
    StoreRig rig = StoreRig.open(new SimulatedDisk(), StoreRig.TINY);
    Random random = new Random(1);
    List<String> ids = new ArrayList<>();
    for (int i = 0; i < 200; i++) {
      // They rise on the whole, as ids from several threads do.
      String id = String.format("%04d-%d", i + random.nextInt(20), i);
      rig.commit(Changes.add(id, Changes.LANE, Body.of(new byte[500])));
      ids.add(id);
      if (i % 25 == 0) {
        rig.runTasks();
      }
      for (String twin : List.of(id, Collections.max(ids), ids.get(random.nextInt(ids.size())))) {
        assertThatThrownBy(() -> rig.commit(Changes.add(twin, Changes.LANE)))
            .isInstanceOf(StaleChangeException.class);
      }
    }

    for (String id : ids) {
      assertThat(rig.store.get(id)).isPresent();
    }
    rig.store.close();
  }
}
