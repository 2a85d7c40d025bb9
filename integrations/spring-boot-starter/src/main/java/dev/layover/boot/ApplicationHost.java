package dev.layover.boot;

import dev.layover.Layover;
import dev.layover.http.Request;
import dev.layover.spi.Attachment;
import dev.layover.spi.Exchange;
import dev.layover.spring.Host;
import dev.layover.spring.LayoverInterceptor;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;

/** The application, as its clients see it: whether it runs, who is signed in, its transactions. */
final class ApplicationHost implements Host {
  private static final String USER = "Layover-User";
  private static final boolean SECURITY =
      isPresent("org.springframework.security.core.context.SecurityContextHolder");
  private static final boolean SERVLET = isPresent("jakarta.servlet.http.HttpServletRequest");

  private final Supplier<Layover> layover;
  private final Supplier<@Nullable TransactionalOutbox> transactions;
  private final boolean namesUsers;
  private final boolean trustsCallers;
  private final @Nullable StandInRequests requests =
      SECURITY && SERVLET ? new StandInRequests() : null;
  // One for each bean that makes a client.
  private final Map<String, LayoverInterceptor> interceptors = new ConcurrentHashMap<>();
  private volatile boolean started;
  // Guarded by this.
  private int sending;

  ApplicationHost(
      Supplier<Layover> layover,
      LayoverProperties properties,
      Supplier<@Nullable TransactionalOutbox> transactions) {
    this.layover = layover;
    this.transactions = transactions;
    this.namesUsers = namesUsers(properties);
    this.trustsCallers = properties.flag("trustUserHeader", false);
  }

  private static boolean isPresent(String type) {
    return ClassUtils.isPresent(type, ApplicationHost.class.getClassLoader());
  }

  /** Returns whether Spring Security's principal is Layover's user. */
  static boolean namesUsers(LayoverProperties properties) {
    return SECURITY && properties.flag("usersFromSecurity", true);
  }

  LayoverInterceptor interceptorFor(String name) {
    return interceptors.computeIfAbsent(name, key -> new LayoverInterceptor(this, key));
  }

  void start() {
    started = true;
    // The probe uses the newest client, which should be one with the application's TLS rules.
    interceptorFor("").hostChanged();
    interceptors.values().forEach(LayoverInterceptor::hostChanged);
  }

  /** Starts no more replays, and waits for the answers to those under way. */
  synchronized void stop(Duration patience) {
    started = false;
    long deadline = System.nanoTime() + TimeUnit.NANOSECONDS.convert(patience);
    try {
      while (sending > 0 && deadline - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private synchronized void countSending(int change) {
    sending += change;
    notifyAll();
  }

  @Override
  public Layover layover() {
    return layover.get();
  }

  @Override
  public boolean hasStarted() {
    return started;
  }

  @Override
  public void capture(Map<String, Object> attributes) {
    if (SECURITY) {
      Principals.capture(attributes);
    }
    if (requests != null) {
      requests.capture(attributes);
    }
  }

  @Override
  public Attachment.Scope restore(Map<String, Object> attributes) {
    Attachment.Scope principal = SECURITY ? Principals.restore(attributes) : () -> {};
    Attachment.Scope request = requests != null ? requests.restore(attributes) : () -> {};
    countSending(1);
    return () -> {
      countSending(-1);
      request.close();
      principal.close();
    };
  }

  @Override
  public Exchange begin(
      String client,
      Attachment attachment,
      Request call,
      Map<String, Object> attributes,
      String settings) {
    Request request = namesUsers ? asPrincipal(call, attributes.get(Principals.NAME)) : call;
    if (!request.headers().has(TransactionalOutbox.HEADER)) {
      return attachment.begin(request, false, settings);
    }
    return JoiningCall.begin(transactions.get(), client, attachment, request, settings);
  }

  /** An interceptor may add this user's token unseen, so nobody else may get the answer. */
  private Request asPrincipal(Request request, @Nullable Object principal) {
    if (trustsCallers && request.headers().has(USER)) {
      return request;
    }
    return principal instanceof String name
        ? request.withHeader(USER, Principals.asUser(name))
        : request.withHeaders(request.headers().without(USER));
  }
}
