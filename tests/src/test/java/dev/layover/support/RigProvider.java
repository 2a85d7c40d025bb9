package dev.layover.support;

import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.Extension;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;
import org.junit.jupiter.api.extension.TestTemplateInvocationContext;
import org.junit.jupiter.api.extension.TestTemplateInvocationContextProvider;
import org.junit.platform.commons.support.AnnotationSupport;

/** Gives each run of a test one {@link Rig}, which its set-up and tear-down methods share. */
final class RigProvider implements TestTemplateInvocationContextProvider {
  @Override
  public boolean supportsTestTemplate(ExtensionContext context) {
    return AnnotationSupport.isAnnotated(context.getTestMethod(), OnWires.class);
  }

  @Override
  public Stream<TestTemplateInvocationContext> provideTestTemplateInvocationContexts(
      ExtensionContext context) {
    OnWires wires =
        AnnotationSupport.findAnnotation(context.getTestMethod(), OnWires.class).orElseThrow();
    // The JDK's client has nothing new to show in the run on OkHttp 5.
    return SpringContract.wiresFor(context.getRequiredTestMethod(), List.of(wires.value()))
        .filter(wire -> wire.isOkHttp() || !Api.OKHTTP_5)
        .map(Run::new);
  }

  @Override
  public boolean mayReturnZeroTestTemplateInvocationContexts(ExtensionContext context) {
    return Api.OKHTTP_5 || SpringContract.choosesWires();
  }

  private static final class Run
      implements TestTemplateInvocationContext, ParameterResolver, AfterEachCallback {
    private final Wire wire;
    private Rig rig;

    Run(Wire wire) {
      this.wire = wire;
    }

    @Override
    public String getDisplayName(int index) {
      return wire.toString();
    }

    @Override
    public List<Extension> getAdditionalExtensions() {
      return List.of(this);
    }

    @Override
    public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
      return parameter.getParameter().getType() == Rig.class;
    }

    @Override
    public Rig resolveParameter(ParameterContext parameter, ExtensionContext context) {
      if (rig == null) {
        rig = new Rig(wire);
      }
      return rig;
    }

    @Override
    public void afterEach(ExtensionContext context) throws IOException {
      if (rig != null) {
        rig.close();
      }
    }
  }
}
