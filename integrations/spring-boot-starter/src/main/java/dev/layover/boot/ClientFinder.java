package dev.layover.boot;

import static java.util.Objects.requireNonNull;

import dev.layover.spring.LayoverInterceptor;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.BeanFactoryAware;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.config.InstantiationAwareBeanPostProcessor;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.RestTemplate;

/**
 * Puts Layover in each client that is made from one of Boot's builders. A client is named for the
 * bean that makes it, which is the same after a restart.
 */
@SuppressWarnings("removal") // Spring 7.1 deprecates RestTemplate.
final class ClientFinder implements InstantiationAwareBeanPostProcessor, BeanFactoryAware {
  private static final int MAX_NAME_LENGTH = 128;

  @SuppressWarnings("ThreadLocalUsage") // Each application context has beans of its own.
  private final ThreadLocal<Deque<String>> begun = ThreadLocal.withInitial(ArrayDeque::new);

  private @Nullable ConfigurableListableBeanFactory beans;
  // Guarded by this, and null once the application has started.
  private @Nullable List<Runnable> atStart = new ArrayList<>();

  @Override
  public void setBeanFactory(BeanFactory factory) {
    beans = (ConfigurableListableBeanFactory) factory;
  }

  private ConfigurableListableBeanFactory beans() {
    return requireNonNull(beans);
  }

  @Override
  public @Nullable Object postProcessBeforeInstantiation(Class<?> type, String name) {
    if (beans().containsBeanDefinition(name)
        && beans().getMergedBeanDefinition(name).isSingleton()) {
      beanInCreation();
      begun.get().push(name);
    }
    return null;
  }

  /** Returns the innermost singleton that this thread is making. */
  private Optional<String> beanInCreation() {
    Deque<String> names = begun.get();
    names.removeIf(name -> !beans().isCurrentlyInCreation(name));
    return Optional.ofNullable(names.peek());
  }

  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    if (!(bean instanceof RestClient.Builder builder)) {
      return bean;
    }
    String receiver = beanInCreation().orElse("");
    AtomicBoolean used = new AtomicBoolean();
    // A bean may keep the builder, and build a client only when it has a call to make.
    onceStarted(
        () -> {
          if (!used.get()) {
            interceptorFor(receiver).bind(builder, false);
          }
        });
    return LayoverInterceptor.watch(
        builder,
        () -> {
          used.set(true);
          return interceptorFor(beanInCreation().orElse(receiver));
        });
  }

  void join(RestTemplate template) {
    LayoverInterceptor interceptor = interceptorFor(beanInCreation().orElse(""));
    interceptor.putFirstIn(template.getInterceptors());
    // Its maker may yet change its factory, or call setInterceptors and so take Layover out.
    Runnable bind =
        () -> {
          interceptor.putFirstIn(template.getInterceptors());
          interceptor.bind(template);
        };
    if (!onceStarted(bind)) {
      interceptor.bind(template);
    }
  }

  /** Joins a builder that is no bean, and whose client is built as it is now. */
  void join(String name, RestClient.Builder builder) {
    LayoverInterceptor interceptor = interceptorFor(name);
    interceptor.bind(builder.requestInterceptors(interceptor::putFirstIn), true);
  }

  private LayoverInterceptor interceptorFor(String owner) {
    // So that the bean can still make calls while it is destroyed.
    if (beans().containsBeanDefinition(owner)) {
      beans().registerDependentBean("layover", owner);
    }
    String name = owner.substring(Math.max(0, owner.length() - MAX_NAME_LENGTH));
    return beans().getBean(ApplicationHost.class).interceptorFor(name);
  }

  /** Returns false, and does nothing, if the application has started already. */
  private synchronized boolean onceStarted(Runnable action) {
    return atStart != null && atStart.add(action);
  }

  /** Makes known the clients that only now have their last shape. */
  void bindAll() {
    List<Runnable> actions;
    synchronized (this) {
      actions = atStart;
      atStart = null;
    }
    if (actions != null) {
      actions.forEach(Runnable::run);
      // For writes that the application queues itself and for no client in particular.
      beans()
          .getBeanProvider(RestClient.Builder.class)
          .ifUnique(plain -> interceptorFor("").bind(plain, false));
    }
  }
}
