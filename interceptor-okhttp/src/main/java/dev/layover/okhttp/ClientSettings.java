package dev.layover.okhttp;

/**
 * What a stored write remembers of its OkHttp call. It is on disk, so the words never change.
 *
 * @param rewritten whether interceptors ahead of Layover had changed the request
 * @param form whether its body was a {@link okhttp3.FormBody}
 */
record ClientSettings(boolean rewritten, boolean form) {
  static String encode(boolean rewritten, boolean form) {
    if (rewritten) {
      return form ? "okhttp rewritten form" : "okhttp rewritten";
    }
    return form ? "okhttp form" : "";
  }

  /** Reads {@code text}, which says nothing if another adapter wrote it. */
  static ClientSettings decode(String text) {
    boolean ours = text.startsWith("okhttp ");
    return new ClientSettings(ours && text.contains(" rewritten"), ours && text.contains(" form"));
  }
}
