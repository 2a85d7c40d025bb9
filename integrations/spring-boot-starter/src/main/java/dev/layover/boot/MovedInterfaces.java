package dev.layover.boot;

import dev.layover.Layover;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.context.annotation.ImportBeanDefinitionRegistrar;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.util.ClassUtils;
import org.springframework.web.client.RestTemplate;

/** Registers the beans whose interfaces Boot 4 moved to other packages, for whichever Boot runs. */
@SuppressWarnings("removal") // Spring 7.1 deprecates RestTemplate.
final class MovedInterfaces implements ImportBeanDefinitionRegistrar {
  private static final String BOOT = "org.springframework.boot.";

  private final BeanFactory beans;
  private final Environment environment;
  private final ClassLoader loader;

  MovedInterfaces(BeanFactory beans, Environment environment, ClassLoader loader) {
    this.beans = beans;
    this.environment = environment;
    this.loader = loader;
  }

  private interface OneMethod {
    @Nullable Object call(Object[] arguments) throws ReflectiveOperationException;
  }

  @Override
  public void registerBeanDefinitions(AnnotationMetadata unused, BeanDefinitionRegistry registry) {
    find("RestTemplateCustomizer", "restclient", "web.client")
        .ifPresent(type -> register(registry, "layoverRestTemplateCustomizer", type, this::join));
    boolean byDefault =
        environment.getProperty("management.health.defaults.enabled", Boolean.class, true);
    if (environment.getProperty("management.health.layover.enabled", Boolean.class, byDefault)) {
      find("HealthIndicator", "health.contributor", "actuate.health")
          .ifPresent(
              type -> register(registry, "layoverHealthIndicator", type, none -> health(type)));
    }
  }

  private @Nullable Object join(Object[] template) {
    beans.getBean(ClientFinder.class).join((RestTemplate) template[0]);
    return null;
  }

  /** An outage is what Layover is for, so only a store that fails makes the application DOWN. */
  private Object health(Class<?> indicator) throws ReflectiveOperationException {
    String state = "up";
    Map<String, Object> details;
    try {
      details = StatusReport.summary(beans.getBean(Layover.class).status());
    } catch (RuntimeException e) {
      state = "down";
      details = Map.of("error", StatusReport.safe(e.toString()));
    }
    Object builder = indicator.getMethod("health").getReturnType().getMethod(state).invoke(null);
    builder.getClass().getMethod("withDetails", Map.class).invoke(builder, details);
    return builder.getClass().getMethod("build").invoke(builder);
  }

  private Optional<Class<?>> find(String name, String... packages) {
    return Stream.of(packages)
        .map(place -> BOOT + place + "." + name)
        .filter(type -> ClassUtils.isPresent(type, loader))
        .findFirst()
        .map(type -> ClassUtils.resolveClassName(type, loader));
  }

  private <T> void register(
      BeanDefinitionRegistry registry, String name, Class<T> type, OneMethod body) {
    Object identity = new Object();
    Supplier<T> bean =
        () ->
            type.cast(
                Proxy.newProxyInstance(
                    loader,
                    new Class<?>[] {type},
                    (proxy, method, arguments) -> {
                      if (method.getName().equals("equals")) {
                        return proxy == arguments[0];
                      }
                      if (method.getDeclaringClass() == Object.class) {
                        return method.invoke(identity);
                      }
                      return method.isDefault()
                          ? InvocationHandler.invokeDefault(proxy, method, arguments)
                          : body.call(arguments);
                    }));
    registry.registerBeanDefinition(name, new RootBeanDefinition(type, bean));
  }
}
