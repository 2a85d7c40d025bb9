/** The wrapped client, the copies that stand in for it, and their ends. */
@NullMarked
package dev.layover.jdk.internal.client;

import org.jspecify.annotations.NullMarked;
