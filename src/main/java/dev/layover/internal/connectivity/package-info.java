/** The state of the network, from the probe and from real traffic. */
@NullMarked
package dev.layover.internal.connectivity;

import org.jspecify.annotations.NullMarked;
