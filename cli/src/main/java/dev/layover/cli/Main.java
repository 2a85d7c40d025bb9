package dev.layover.cli;

import dev.layover.cli.demo.DemoCommand;
import dev.layover.cli.exit.CommandFailure;
import dev.layover.cli.exit.ExitCode;
import dev.layover.cli.exit.StopSignal;
import dev.layover.cli.proxy.EnvironmentFlags;
import dev.layover.cli.proxy.ProxyCommand;
import dev.layover.cli.queue.QueueCommands;
import dev.layover.cli.store.MoveCommand;
import dev.layover.cli.store.VerifyCommand;
import dev.layover.cli.terminal.Terminal;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Objects;
import org.slf4j.LoggerFactory;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/** The {@code layover} command. Its flags and output are supported; its classes are not an API. */
public final class Main {
  private Main() {}

  @Command(
      name = "layover",
      description = "Keeps HTTP calls working without a network.",
      synopsisSubcommandLabel = "COMMAND",
      footer = "%nRun 'layover COMMAND --help' for a command's options.",
      exitCodeListHeading = "%nExit codes:%n",
      exitCodeList = {
        "0:Done",
        "1:Failed",
        "2:An argument, a config file or an import file is wrong",
        "3:The directory is in use",
        "4:There is no such directory, outbox or dead letter",
        "5:Ran, but left writes undelivered or found damage"
      })
  static final class Root {
    @Option(
        names = {"-h", "--help"},
        usageHelp = true,
        scope = ScopeType.INHERIT,
        order = 99,
        description = "Show this help.")
    boolean help;

    @Option(
        names = {"-V", "--version"},
        versionHelp = true,
        description = "Show the version.")
    boolean version;
  }

  /** Runs one command and ends the JVM with its exit code. */
  public static void main(String[] args) {
    String logger = "org.slf4j.simpleLogger.";
    System.getProperties().putIfAbsent(logger + "defaultLogLevel", "warn");
    System.getProperties().putIfAbsent(logger + "showThreadName", "false");
    System.getProperties().putIfAbsent(logger + "showLogName", "false");
    // It warns of each dead letter, which the commands report in their own words.
    System.getProperties()
        .putIfAbsent(logger + "log.dev.layover.internal.outbox.lifecycle.WriteAnnouncer", "error");
    StopSignal signal = new StopSignal();
    int code = ExitCode.FAILED.code;
    try {
      code = run(Terminal.ofProcess(signal), args);
    } finally {
      signal.finished(code);
    }
    System.exit(code);
  }

  static int run(Terminal terminal, String... args) {
    CommandLine proxy = new CommandLine(new ProxyCommand(terminal));
    CommandLine line =
        new CommandLine(new Root()).addSubcommand(new DemoCommand(terminal)).addSubcommand(proxy);
    QueueCommands.all(terminal).forEach(line::addSubcommand);
    line.addSubcommand(new VerifyCommand(terminal)).addSubcommand(new MoveCommand(terminal));
    String version = Main.class.getPackage().getImplementationVersion();
    line.getCommandSpec().version("layover " + Objects.requireNonNullElse(version, "unpackaged"));
    sortOptionsAsDeclared(line);
    String[] complete = args;
    try {
      if (args.length > 0 && args[0].equals("proxy")) {
        complete = EnvironmentFlags.complete(args, proxy.getCommandSpec(), terminal.environment());
      }
    } catch (CommandFailure e) {
      return failed(terminal, e);
    }
    int code =
        line.setOut(terminal.out())
            .setErr(terminal.err())
            .setExpandAtFiles(false)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setUsageHelpWidth(100)
            .setParameterExceptionHandler((e, all) -> misused(terminal, e))
            .setExecutionExceptionHandler((e, command, parsed) -> failed(terminal, e))
            .execute(complete);
    if (terminal.out().checkError() && code == ExitCode.OK.code) {
      return failed(terminal, new IOException("Could not write all of the output"));
    }
    return code;
  }

  private static void sortOptionsAsDeclared(CommandLine line) {
    line.getCommandSpec().usageMessage().sortOptions(false).sortSynopsis(false);
    line.getSubcommands().values().forEach(Main::sortOptionsAsDeclared);
  }

  private static int misused(Terminal terminal, ParameterException e) {
    CommandLine command = e.getCommandLine();
    terminal.warn(withoutPasswords(String.valueOf(e.getMessage())));
    if (!UnmatchedArgumentException.printSuggestions(e, terminal.err())
        && !command.getSubcommands().isEmpty()) {
      command.usage(terminal.err());
    } else {
      terminal.note("See '" + command.getCommandSpec().qualifiedName() + " --help'.");
    }
    return ExitCode.BAD_INPUT.code;
  }

  private static int failed(Terminal terminal, Exception e) {
    terminal.warn(withoutPasswords(CommandFailure.describe(e)));
    if (e instanceof CommandFailure failure) {
      return failure.exit.code;
    }
    if (!(e instanceof IOException || e instanceof UncheckedIOException)) {
      LoggerFactory.getLogger(Main.class).error("This is a fault in Layover", e);
    }
    return ExitCode.FAILED.code;
  }

  /** Hides passwords in a message that may quote an argument. */
  private static String withoutPasswords(String message) {
    return message
        .replaceAll("(?i)(password=).*?(?=&|'(,| |$)|$)", "$1HIDDEN")
        .replaceAll("(?i)((postgres(ql)?|https?):/+).*@", "$1HIDDEN@");
  }
}
