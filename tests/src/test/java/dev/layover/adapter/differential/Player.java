package dev.layover.adapter.differential;

/** Makes a script's calls through one client. */
interface Player extends AutoCloseable {
  /** Makes the call to its end, and notes all that its caller can see of the response. */
  void play(Script.Call call, String url, Seen seen) throws Exception;

  @Override
  void close();
}
