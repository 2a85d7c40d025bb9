/** The dashboard and the Micrometer binder. */
@NullMarked
package dev.layover.admin;

import org.jspecify.annotations.NullMarked;
