package dev.layover.bounds;

import static dev.layover.bounds.Gate.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.layover.Layover;
import dev.layover.outbox.Outcome;
import dev.layover.route.Route;
import dev.layover.spi.Attachment;
import dev.layover.spi.Exchange;
import dev.layover.spi.Step;
import dev.layover.spi.Transport;
import dev.layover.store.OutboxStore;
import dev.layover.support.Api;
import dev.layover.support.BothClients;
import dev.layover.support.OnWires;
import dev.layover.support.Rig;
import dev.layover.support.Wire;
import dev.layover.testing.InMemoryOutbox;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;

/** A store and an adapter that know nothing of leasing on adding, or of background senders. */
class OlderExtensionsTest extends BoundedCalls {
  private static OutboxStore storeWithoutTheNewMethods() {
    OutboxStore real = InMemoryOutbox.create();
    return (OutboxStore)
        Proxy.newProxyInstance(
            OutboxStore.class.getClassLoader(),
            new Class<?>[] {OutboxStore.class},
            (self, method, arguments) ->
                method.isDefault()
                    ? InvocationHandler.invokeDefault(self, method, arguments)
                    : method.invoke(real, arguments));
  }

  @BothClients
  void suchAStoreStillStoresFirstAndKeepsASlowWrite(Rig rig) throws Exception {
    Layover layover =
        start(rig, b -> b.outboxStore(storeWithoutTheNewMethods()).route("/a", Route::storeFirst));
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    String id = Rig.id(outwait(gate, 1, post(rig, "/slow")));
    gate.open();
    assertThat(get(layover.outbox().outcome(id)).kind()).isEqualTo(Outcome.Kind.DELIVERED);

    layover.outbox().pause();
    get(layover.outbox().flush());
    assertThat(rig.send("POST", "/a", "{}").status()).isEqualTo(200);
    assertThat(layover.outbox().size()).isZero();
    assertThat(gate.paths()).containsExactly("/slow", "/a");
  }

  @OnWires(Wire.JDK)
  void suchAnAdaptersCallGoesThroughTheTransport(Rig rig) throws Exception {
    Layover layover = start(rig, b -> b);
    Gate gate = new Gate(rig, Api.json(201, "{}"));
    // It cannot send, so the rig's client of the same name does.
    Attachment older =
        layover.attach(
            "",
            new Transport() {
              @Override
              public boolean canSend(String origin, Purpose purpose) {
                return false;
              }

              @Override
              public Sending prepare(Outgoing outgoing) throws IOException {
                throw new IOException("It said that it cannot send");
              }
            });
    String id;
    try (Exchange exchange = older.begin(rig.request("POST", "/slow", ""), false, "")) {
      Step.ReadBody read = (Step.ReadBody) exchange.start();
      read.into().complete();
      Step.Await waiting = (Step.Await) read.next().step();
      gate.awaitArrivals(1);
      time.advance(LIMIT);
      get(waiting.ready());
      id = Rig.id(((Step.Serve) waiting.next().step()).response());
    }
    gate.open();

    assertThat(get(layover.outbox().outcome(id)).kind()).isEqualTo(Outcome.Kind.DELIVERED);
    assertThat(gate.paths()).hasSize(1);
  }
}
