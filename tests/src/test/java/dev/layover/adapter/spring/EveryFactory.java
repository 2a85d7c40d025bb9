package dev.layover.adapter.spring;

import dev.layover.support.OnWires;
import dev.layover.support.Wire;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Runs a test on each of Spring's request factories. */
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.RUNTIME)
@OnWires({
  Wire.SPRING_JDK,
  Wire.SPRING_APACHE,
  Wire.SPRING_JETTY,
  Wire.SPRING_REACTOR,
  Wire.SPRING_SIMPLE
})
@interface EveryFactory {}
