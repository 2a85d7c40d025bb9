/** Which operation a GraphQL request runs, and whether its answer reports errors. */
@NullMarked
package dev.layover.internal.graphql;

import org.jspecify.annotations.NullMarked;
