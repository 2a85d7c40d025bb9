/** Request and response bodies that Layover copies or supplies. */
@NullMarked
package dev.layover.okhttp.internal.body;

import org.jspecify.annotations.NullMarked;
