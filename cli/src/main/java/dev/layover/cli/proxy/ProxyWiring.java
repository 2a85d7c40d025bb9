package dev.layover.cli.proxy;

import dev.layover.Layover;
import dev.layover.cli.config.ProxyConfig;
import dev.layover.cli.exit.Cleanup;
import dev.layover.cli.proxy.cors.CorsMemory;
import dev.layover.cli.proxy.cors.PreflightScout;
import dev.layover.cli.proxy.cors.Preflights;
import dev.layover.cli.proxy.cors.Sharing;
import dev.layover.cli.proxy.forward.Forwarder;
import dev.layover.cli.proxy.forward.Links;
import dev.layover.cli.proxy.forward.UpstreamClient;
import dev.layover.cli.proxy.server.RequestHandler;
import dev.layover.cli.proxy.service.OwnEndpoints;
import dev.layover.cli.proxy.service.Receipts;
import dev.layover.cli.proxy.service.WriteReports;
import dev.layover.cli.terminal.Terminal;
import java.io.IOException;
import java.nio.file.Path;
import okhttp3.HttpUrl;
import okhttp3.OkHttpClient;

/** Puts together what answers callers, over a Layover that holds {@code directory}. */
record ProxyWiring(
    Layover layover, Path directory, HttpUrl upstream, ProxyConfig config, Terminal terminal) {

  RequestHandler handler(Listening listening, Cleanup cleanup) throws IOException {
    Receipts receipts = new Receipts(directory, config, terminal);
    OkHttpClient client = UpstreamClient.install(layover, UpstreamClient.PROXY_CLIENT, config);
    cleanup.atClose(() -> client.connectionPool().evictAll());
    Forwarder forwarder = new Forwarder(client, upstream, config, terminal);
    CorsMemory memory = cleanup.add(new CorsMemory(directory, upstream));
    Preflights preflights = new Preflights(memory, forwarder, layover.connectivity());
    WriteReports reports =
        new WriteReports(layover.outbox(), layover.deadLetters(), receipts, new Links(upstream));
    return new Reception(
        new Admission(listening, config.allowedHosts()),
        preflights,
        new OwnEndpoints(layover, reports),
        forwarder,
        receipts,
        new Sharing(memory, cleanup.add(new PreflightScout(memory, preflights))));
  }
}
