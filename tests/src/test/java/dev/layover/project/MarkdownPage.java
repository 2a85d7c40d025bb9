package dev.layover.project;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/** A Markdown file, with its Java blocks, links and anchors. */
record MarkdownPage(Path file, String text) {
  static final Path ROOT = Path.of("..").toAbsolutePath().normalize();

  private static final Pattern BLOCK = Pattern.compile("(?ms)^ *```(\\w*)\\R(.*?)^ *```");
  private static final Pattern RELATIVE_LINK = Pattern.compile("]\\((?![a-z]+:)([^)\\s]+)");
  private static final Pattern HEADING = Pattern.compile("(?m)^#+ (.*)");
  private static final Pattern NOT_OURS = Pattern.compile("\\.git|target|node_modules");

  static MarkdownPage read(Path file) throws IOException {
    return new MarkdownPage(file, Files.readString(file));
  }

  /** Returns the pages in a folder and all folders below it. */
  static List<MarkdownPage> under(Path folder) throws IOException {
    List<MarkdownPage> pages = new ArrayList<>();
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(folder)) {
      for (Path entry : entries) {
        String name = entry.getFileName().toString();
        if (name.endsWith(".md")) {
          pages.add(read(entry));
        } else if (Files.isDirectory(entry) && !NOT_OURS.matcher(name).matches()) {
          pages.addAll(under(entry));
        }
      }
    }
    return pages;
  }

  List<String> javaBlocks() {
    return blocks("java");
  }

  List<String> blocks(String language) {
    return BLOCK
        .matcher(text)
        .results()
        .filter(block -> block.group(1).equals(language))
        .map(block -> block.group(2))
        .toList();
  }

  List<String> links() {
    return RELATIVE_LINK.matcher(prose()).results().map(link -> link.group(1)).toList();
  }

  Path target(String link) {
    String path = link.replaceAll("#.*", "");
    return path.isEmpty() ? file : file.resolveSibling(path).normalize();
  }

  List<String> brokenLinks() throws IOException {
    List<String> broken = new ArrayList<>();
    for (String link : links()) {
      int hash = link.indexOf('#');
      if (!Files.exists(target(link))
          || (hash >= 0 && !read(target(link)).anchors().contains(link.substring(hash + 1)))) {
        broken.add(link);
      }
    }
    return broken;
  }

  /** Names the headings as GitHub does, which numbers those that repeat. */
  private Set<String> anchors() {
    Set<String> anchors = new HashSet<>();
    for (var heading : HEADING.matcher(prose()).results().toList()) {
      String words = heading.group(1).strip().toLowerCase(Locale.ROOT);
      String name = words.replaceAll("[^\\p{L}\\d _-]", "").replace(' ', '-');
      String anchor = name;
      for (int repeat = 1; !anchors.add(anchor); repeat++) {
        anchor = name + "-" + repeat;
      }
    }
    return anchors;
  }

  private String prose() {
    return BLOCK.matcher(text).replaceAll("");
  }
}
