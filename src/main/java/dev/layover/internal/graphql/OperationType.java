package dev.layover.internal.graphql;

/**
 * What a GraphQL request does. Of several operations, the latest here decides. Notes store the
 * name.
 */
public enum OperationType {
  QUERY,
  SUBSCRIPTION,
  UNKNOWN,
  MUTATION;

  OperationType and(OperationType other) {
    return compareTo(other) >= 0 ? this : other;
  }
}
