/** What Layover tells the application. */
@NullMarked
package dev.layover.event;

import org.jspecify.annotations.NullMarked;
