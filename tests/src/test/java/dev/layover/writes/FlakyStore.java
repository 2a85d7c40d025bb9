package dev.layover.writes;

import dev.layover.store.OutboxStore;
import dev.layover.store.StoreContext;
import dev.layover.testing.InMemoryOutbox;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.file.AccessDeniedException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/** A store in memory that says it is shared, and can be down or fail. */
final class FlakyStore {
  final OutboxStore real;
  final OutboxStore store =
      (OutboxStore)
          Proxy.newProxyInstance(
              getClass().getClassLoader(),
              new Class<?>[] {OutboxStore.class},
              (proxy, method, arguments) -> call(method, arguments));

  /** The calls that a database would have had to answer while it failed. */
  final List<String> refused = new CopyOnWriteArrayList<>();

  volatile StoreContext context;
  volatile boolean shared = true;
  volatile boolean failing;
  volatile boolean shortOfSpace;
  volatile boolean knownToBeDown;
  volatile boolean garblesBodies;

  /** How many bytes of a body can be read before an error, or -1 if none can be opened. */
  volatile long readableBytes = Long.MAX_VALUE;

  final AtomicInteger bodyFailures = new AtomicInteger();
  final AtomicInteger labelLookups = new AtomicInteger();

  private final boolean opens;

  FlakyStore() {
    this.real = InMemoryOutbox.create();
    this.opens = true;
  }

  /** Gives a second instance the store that {@code first} has open. */
  FlakyStore(FlakyStore first) {
    this.real = first.real;
    this.opens = false;
  }

  private Object call(Method method, Object[] arguments) throws Throwable {
    String name = method.getName();
    if (name.equals("labelled")) {
      labelLookups.incrementAndGet();
    }
    if (!opens && (name.equals("open") || name.equals("close"))) {
      return null;
    } else if (name.equals("isShared")) {
      return shared;
    } else if (name.equals("isReachable")) {
      return !knownToBeDown;
    } else if (name.equals("isShortOfSpace")) {
      return shortOfSpace;
    } else if (name.equals("open")) {
      context = (StoreContext) arguments[0];
    } else if (failing && !name.equals("abandon") && !name.equals("close")) {
      refused.add(name);
      throw new IOException("The database is down");
    }
    try {
      Object result = method.invoke(real, arguments);
      return result instanceof InputStream body ? failingPartWay(body) : result;
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }

  private InputStream failingPartWay(InputStream body) throws IOException {
    long readable = readableBytes;
    if (readable < 0) {
      bodyFailures.incrementAndGet();
      throw new AccessDeniedException("bodies/1");
    }
    return new FilterInputStream(body) {
      private long given;

      @Override
      public int read(byte[] into, int offset, int length) throws IOException {
        if (given >= readable) {
          bodyFailures.incrementAndGet();
          throw new IOException("Input/output error");
        }
        int count = super.read(into, offset, length);
        if (garblesBodies && count > 0) {
          into[offset + count - 1] ^= 1;
        }
        given += count;
        return count;
      }
    };
  }
}
