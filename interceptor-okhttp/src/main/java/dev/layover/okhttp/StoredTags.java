package dev.layover.okhttp;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import okhttp3.Request;

/** Takes a request's tags to text and back, by the application's codecs and Retrofit's own. */
final class StoredTags {
  private static final int MAX_TEXT = 4096;
  // No codec can have this name.
  private static final String INVOCATION = "retrofit:";

  private final Map<String, TagCodec<?>> codecs = new LinkedHashMap<>();
  private final boolean keepsInvocation;

  StoredTags(List<TagCodec<?>> given) {
    for (TagCodec<?> codec : given) {
      if (codecs.put(codec.name(), codec) != null) {
        throw new IllegalArgumentException("Two tag codecs are named " + codec.name());
      }
    }
    keepsInvocation = given.stream().noneMatch(codec -> Invocations.isTheType(codec.type()));
  }

  Map<String, String> of(Request request) throws IOException {
    String invocation = keepsInvocation ? Invocations.textOf(request) : null;
    Map<String, String> texts = invocation == null ? Map.of() : Map.of(INVOCATION, invocation);
    if (codecs.isEmpty()) {
      return texts;
    }
    texts = new LinkedHashMap<>(texts);
    for (TagCodec<?> codec : codecs.values()) {
      String text;
      try {
        text = codec.textOf(request);
      } catch (RuntimeException e) {
        throw new IOException("The tag codec " + codec.name() + " threw", e);
      }
      if (text != null && text.length() > MAX_TEXT) {
        throw new IOException(
            "The tag codec " + codec.name() + " gave more than " + MAX_TEXT + " characters");
      }
      if (text != null) {
        texts.put(codec.name(), text);
      }
    }
    return texts;
  }

  void restore(Map<String, String> texts, Request.Builder into) throws IOException {
    for (Map.Entry<String, String> tag : texts.entrySet()) {
      TagCodec<?> codec = codecs.get(tag.getKey());
      if (tag.getKey().equals(INVOCATION)) {
        Invocations.restore(tag.getValue(), into);
      } else if (codec == null) {
        throw new IOException("The client has no tag codec named " + tag.getKey());
      } else {
        try {
          codec.restore(tag.getValue(), into);
        } catch (RuntimeException e) {
          throw new IOException("The tag codec " + codec.name() + " threw", e);
        }
      }
    }
  }
}
