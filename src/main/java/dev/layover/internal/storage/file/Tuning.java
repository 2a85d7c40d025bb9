package dev.layover.internal.storage.file;

/**
 * The sizes that pace the storage. Tests shrink them to reach every path with little data.
 *
 * @param logBytes the preallocated size of each log, and so the distance between checkpoints
 * @param inlineBytes the largest body that is kept with its write rather than in a file
 * @param claimWindow the most claims that may be ahead of the disk
 * @param nodeKeys the most keys in a node of the tree
 * @param cachedPages the most clean pages, and the most changed ones, that are held in memory
 * @param slackBytes the unused space in the data file that is never worth a compaction
 */
public record Tuning(
    int logBytes, int inlineBytes, int claimWindow, int nodeKeys, int cachedPages, int slackBytes) {
  public static final Tuning DEFAULT = new Tuning(1 << 20, 64 << 10, 128, 64, 512, 1 << 20);
}
