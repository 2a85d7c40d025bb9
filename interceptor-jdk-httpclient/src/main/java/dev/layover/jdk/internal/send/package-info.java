/** One request on its way through a client, whoever made it. */
@NullMarked
package dev.layover.jdk.internal.send;

import org.jspecify.annotations.NullMarked;
