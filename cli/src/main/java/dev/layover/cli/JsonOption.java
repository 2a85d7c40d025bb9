package dev.layover.cli;

import picocli.CommandLine.Option;

/** The choice between output for people and output for programs. */
final class JsonOption {
  @Option(names = "--json", order = 30, description = "Print the result as one line of JSON.")
  boolean on;
}
