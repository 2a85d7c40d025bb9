package dev.layover.cli;

/** How a command ends. Scripts depend on these numbers. */
enum Exit {
  OK(0),
  FAILED(1),
  BAD_INPUT(2),
  IN_USE(3),
  NOT_FOUND(4),
  NEEDS_ATTENTION(5);

  final int code;

  Exit(int code) {
    this.code = code;
  }
}
