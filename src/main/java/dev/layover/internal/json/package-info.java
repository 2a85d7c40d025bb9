/** JSON that comes out as it went in: numbers keep their text and objects their order. */
@NullMarked
package dev.layover.internal.json;

import org.jspecify.annotations.NullMarked;
