package dev.layover.store;

/**
 * A queue within the store.
 *
 * @param key identifies the lane: printable ASCII, at most 4,096 characters. Lanes with equal keys
 *     are equal
 * @param priority higher is claimed first
 * @param ordered whether its writes go out one at a time, by sequence number
 */
public record Lane(String key, int priority, boolean ordered) {}
