package dev.layover.cli.proxy.server;

/** Answers callers, on several threads at once. */
public interface RequestHandler {
  ProxyResponse answer(ProxyRequest request) throws ProxyRefusal;

  /** Returns the answer that tells this caller of a refusal. */
  ProxyResponse refuse(ProxyRequest request, ProxyRefusal refusal);
}
