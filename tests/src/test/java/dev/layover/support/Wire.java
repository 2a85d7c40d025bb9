package dev.layover.support;

/** A client and the protocol that it speaks to the test's API. */
public enum Wire {
  OKHTTP("OkHttp, HTTP/1.1"),
  JDK("JDK, HTTP/1.1"),
  OKHTTP_H2("OkHttp, HTTP/2 over TLS"),
  JDK_H2("JDK, HTTP/2 over TLS");

  private final String label;

  Wire(String label) {
    this.label = label;
  }

  public boolean isOkHttp() {
    return this == OKHTTP || this == OKHTTP_H2;
  }

  public boolean isHttp2() {
    return this == OKHTTP_H2 || this == JDK_H2;
  }

  /** Returns the other client on the same protocol. */
  public Wire otherClient() {
    return switch (this) {
      case OKHTTP -> JDK;
      case JDK -> OKHTTP;
      case OKHTTP_H2 -> JDK_H2;
      case JDK_H2 -> OKHTTP_H2;
    };
  }

  @Override
  public String toString() {
    return label;
  }
}
