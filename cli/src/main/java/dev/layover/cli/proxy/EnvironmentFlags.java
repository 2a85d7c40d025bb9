package dev.layover.cli.proxy;

import dev.layover.cli.exit.CommandFailure;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * Lets {@code LAYOVER_MAX_STALE} stand for {@code --max-stale}, and so for each of the proxy's
 * flags.
 */
public final class EnvironmentFlags {
  private EnvironmentFlags() {}

  static String variableFor(String flag) {
    return "LAYOVER_" + flag.substring(2).replace('-', '_').toUpperCase(Locale.ROOT);
  }

  /** Returns a command's arguments with the flags that only the environment gives. */
  public static String[] complete(
      String[] args, CommandSpec command, Map<String, String> environment) {
    List<String> all = new ArrayList<>(List.of(args));
    for (OptionSpec option : command.options()) {
      String flag = option.longestName();
      String value = environment.getOrDefault(variableFor(flag), "");
      // Kubernetes sets LAYOVER_PORT=tcp://... in every pod if a service is named layover.
      if (option.usageHelp()
          || value.isEmpty()
          || value.startsWith("tcp://")
          || Stream.of(args).anyMatch(arg -> arg.equals(flag) || arg.startsWith(flag + "="))) {
        continue;
      }
      if (!option.typeInfo().isBoolean()) {
        all.add(1, flag + "=" + checked(option, value));
      } else if (isOn(flag, value)) {
        all.add(1, flag);
      }
    }
    return all.toArray(String[]::new);
  }

  private static String checked(OptionSpec option, String value) {
    boolean number = option.type() == int.class || option.type() == Integer.class;
    if (number && !value.matches("\\d{1,9}")) {
      throw CommandFailure.badInput(
          variableFor(option.longestName()) + " must be a number, but is " + value);
    }
    return value;
  }

  private static boolean isOn(String flag, String value) {
    return switch (value.toLowerCase(Locale.ROOT)) {
      case "true", "1" -> true;
      case "false", "0" -> false;
      default ->
          throw CommandFailure.badInput(
              variableFor(flag) + " must be true or false, but is " + value);
    };
  }
}
