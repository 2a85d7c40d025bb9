package dev.layover.boot;

import org.springframework.web.client.RestClient;
import org.springframework.web.client.support.RestClientHttpServiceGroupConfigurer;

/** Joins the client of each group of Spring 7's {@code @ImportHttpServices}, under its name. */
final class ServiceGroupConfigurer implements RestClientHttpServiceGroupConfigurer {
  private final ClientFinder clients;

  ServiceGroupConfigurer(ClientFinder clients) {
    this.clients = clients;
  }

  @Override
  public int getOrder() {
    return LOWEST_PRECEDENCE;
  }

  @Override
  public void configureGroups(Groups<RestClient.Builder> groups) {
    groups.forEachClient((group, builder) -> clients.join(group.name(), builder));
  }
}
