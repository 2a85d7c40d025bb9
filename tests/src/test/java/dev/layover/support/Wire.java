package dev.layover.support;

/** A client and the protocol that it speaks to the test's API. */
public enum Wire {
  OKHTTP("OkHttp, HTTP/1.1"),
  JDK("JDK, HTTP/1.1"),
  OKHTTP_H2("OkHttp, HTTP/2 over TLS"),
  JDK_H2("JDK, HTTP/2 over TLS"),
  SPRING_JDK("Spring on the JDK's client"),
  SPRING_H2("Spring on the JDK's client, HTTP/2 over TLS, with an interceptor"),
  SPRING_APACHE("Spring on Apache's client, with an interceptor"),
  SPRING_JETTY("Spring on Jetty's client"),
  SPRING_REACTOR("Spring on Reactor Netty, with an interceptor"),
  SPRING_SIMPLE("Spring on HttpURLConnection");

  private final String label;

  Wire(String label) {
    this.label = label;
  }

  public boolean isOkHttp() {
    return this == OKHTTP || this == OKHTTP_H2;
  }

  public boolean isHttp2() {
    return this == OKHTTP_H2 || this == JDK_H2 || this == SPRING_H2;
  }

  /** Layover has one way into a client of Spring's with interceptors, and another without. */
  boolean hasInterceptor() {
    return this == SPRING_H2 || this == SPRING_APACHE || this == SPRING_REACTOR;
  }

  public boolean isSpring() {
    return name().startsWith("SPRING");
  }

  /** Returns the other client on the same protocol. */
  public Wire otherClient() {
    return switch (this) {
      case OKHTTP -> JDK;
      case JDK, SPRING_JDK, SPRING_APACHE, SPRING_JETTY, SPRING_REACTOR, SPRING_SIMPLE -> OKHTTP;
      case OKHTTP_H2 -> JDK_H2;
      case JDK_H2, SPRING_H2 -> OKHTTP_H2;
    };
  }

  @Override
  public String toString() {
    return label;
  }
}
