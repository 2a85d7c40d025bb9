package dev.layover.internal.outbox.tempid;

import dev.layover.http.Request;
import dev.layover.http.Response;
import dev.layover.internal.cache.policy.DecodedBodies;
import dev.layover.internal.graphql.GraphQlAnswers;
import dev.layover.internal.http.Urls;
import dev.layover.internal.json.Json;
import dev.layover.internal.json.JsonText;
import dev.layover.internal.route.Rules;
import java.io.IOException;
import java.util.Optional;

/** Finds the id that the server gave to what a write created. */
public final class RealIds {
  private RealIds() {}

  /** Returns the id in the answer to a create, or {@link RealId#NONE}. */
  public static RealId in(Request create, Response answer, Rules rules) throws IOException {
    return DecodedBodies.json(answer.headers(), answer.body())
        .flatMap(
            json ->
                JsonText.at(json, rules.idPointer)
                    .or(() -> rules.graphQl ? GraphQlAnswers.createdId(json) : Optional.empty()))
        .flatMap(RealIds::typed)
        .or(() -> idInLocation(create, answer).map(id -> new RealId(id, RealId.Type.UNKNOWN)))
        .filter(id -> !id.text().matches("\\.\\.?") && id.text().length() <= 1024)
        .orElse(RealId.NONE);
  }

  private static Optional<RealId> typed(Json id) {
    return id.asId()
        .map(
            text ->
                new RealId(text, id instanceof Json.Num ? RealId.Type.NUMBER : RealId.Type.STRING));
  }

  private static Optional<String> idInLocation(Request create, Response answer) {
    return answer
        .headers()
        .first("Location")
        .flatMap(location -> Urls.resolve(create, location))
        .flatMap(target -> Urls.segments(target.path()).stream().reduce((first, last) -> last));
  }
}
