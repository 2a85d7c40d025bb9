package dev.layover.cli.input;

import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.InvalidKeyException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;

/** Reads a server's certificate and key as OpenSSL, certbot and mkcert write them. */
public final class PemFiles {
  private static final Pattern KEY = Pattern.compile("-----BEGIN PRIVATE KEY-----([^-]*)-----END");
  private static final Pattern CERTIFICATE =
      Pattern.compile("-----BEGIN CERTIFICATE-----([^-]*)-----END");

  private PemFiles() {}

  /** The two may be one file. The server's own certificate comes before those that sign it. */
  public static SSLContext serverContext(Path certificates, Path keyFile) throws IOException {
    Certificate[] chain = chainIn(certificates);
    PublicKey publicKey = chain[0].getPublicKey();
    Matcher pem = KEY.matcher(SmallFile.text(keyFile));
    if (!pem.find()) {
      throw CommandFailure.badInput(
          keyFile
              + " must hold a key that starts with BEGIN PRIVATE KEY. To convert another: openssl pkcs8 -topk8 -nocrypt -in "
              + keyFile);
    }
    try {
      PrivateKey key =
          KeyFactory.getInstance(publicKey.getAlgorithm())
              .generatePrivate(
                  new PKCS8EncodedKeySpec(Base64.getMimeDecoder().decode(pem.group(1))));
      checkPair(key, publicKey);
      return context(key, chain);
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new CommandFailure(
          ExitCode.BAD_INPUT,
          keyFile + " is not the RSA, EC or EdDSA key of the first certificate in " + certificates,
          e);
    }
  }

  private static Certificate[] chainIn(Path file) throws IOException {
    List<Certificate> chain = new ArrayList<>();
    try {
      for (Matcher pem = CERTIFICATE.matcher(SmallFile.text(file)); pem.find(); ) {
        byte[] der = Base64.getMimeDecoder().decode(pem.group(1));
        chain.add(
            CertificateFactory.getInstance("X.509")
                .generateCertificate(new ByteArrayInputStream(der)));
      }
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new CommandFailure(ExitCode.BAD_INPUT, file + " holds a damaged certificate", e);
    }
    if (chain.isEmpty()) {
      throw CommandFailure.badInput(
          file + " must hold a certificate that starts with BEGIN CERTIFICATE");
    }
    return chain.toArray(Certificate[]::new);
  }

  // Otherwise the server would start, and every handshake fail.
  private static void checkPair(PrivateKey key, PublicKey publicKey)
      throws GeneralSecurityException {
    Signature signature =
        Signature.getInstance(
            switch (key.getAlgorithm()) {
              case "RSA" -> "SHA256withRSA";
              case "EC" -> "SHA256withECDSA";
              default -> key.getAlgorithm();
            });
    signature.initSign(key);
    byte[] signed = signature.sign();
    signature.initVerify(publicKey);
    if (!signature.verify(signed)) {
      throw new InvalidKeyException("The keys are not a pair");
    }
  }

  private static SSLContext context(PrivateKey key, Certificate[] chain)
      throws GeneralSecurityException, IOException {
    char[] password = "in memory only".toCharArray();
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, null);
    store.setKeyEntry("server", key, password, chain);
    KeyManagerFactory keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    keys.init(store, password);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys.getKeyManagers(), null, null);
    return context;
  }
}
