/** Sets Layover up in a Spring Boot application, from its {@code layover.*} properties. */
@NullMarked
package dev.layover.boot;

import org.jspecify.annotations.NullMarked;
