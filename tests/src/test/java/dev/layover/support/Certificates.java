package dev.layover.support;

import javax.net.ssl.SSLContext;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;

/** One certificate for 127.0.0.1, made once and shared by every test. */
final class Certificates {
  private static final HeldCertificate LOOPBACK =
      new HeldCertificate.Builder().addSubjectAlternativeName("127.0.0.1").build();

  static final HandshakeCertificates TRUST =
      new HandshakeCertificates.Builder().addTrustedCertificate(LOOPBACK.certificate()).build();
  static final SSLContext CLIENT = TRUST.sslContext();
  static final SSLContext SERVER =
      new HandshakeCertificates.Builder().heldCertificate(LOOPBACK).build().sslContext();

  private Certificates() {}
}
