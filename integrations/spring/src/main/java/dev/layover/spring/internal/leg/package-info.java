/**
 * What Spring's request factories do not show: how to end a request, how far it got and who
 * answered. Not API.
 */
@NullMarked
package dev.layover.spring.internal.leg;

import org.jspecify.annotations.NullMarked;
