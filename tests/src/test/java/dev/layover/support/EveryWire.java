package dev.layover.support;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Like {@link BothClients}, and again with each client over HTTP/2 and TLS. */
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.RUNTIME)
@OnWires({Wire.OKHTTP, Wire.JDK, Wire.OKHTTP_H2, Wire.JDK_H2})
public @interface EveryWire {}
