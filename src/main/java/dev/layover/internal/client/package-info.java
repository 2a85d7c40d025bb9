/** The application's HTTP clients. */
@NullMarked
package dev.layover.internal.client;

import org.jspecify.annotations.NullMarked;
