package dev.layover.spi;

import dev.layover.http.Headers;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A response whose body has not been read.
 *
 * @param status the status code
 * @param headers as the caller would see them
 * @param redirectedTo the URL that answered, if the client followed a redirect
 * @param sentHeaders the request's headers as they went out, so far as the client tells
 */
public record ResponseHead(
    int status, Headers headers, @Nullable String redirectedTo, Supplier<Headers> sentHeaders) {}
