package dev.layover.support;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Runs a test with OkHttp and with the JDK's client over HTTP/1.1, and gives it a {@link Rig}. */
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.RUNTIME)
@OnWires({Wire.OKHTTP, Wire.JDK})
public @interface BothClients {}
