/**
 * What the dashboard and the command line share. It is not an API, and may change in any release.
 */
@NullMarked
package dev.layover.admin.internal;

import org.jspecify.annotations.NullMarked;
