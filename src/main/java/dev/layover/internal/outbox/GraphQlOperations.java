package dev.layover.internal.outbox;

import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.graphql.GraphQlDocument;
import dev.layover.internal.graphql.GraphQlRequest;
import dev.layover.internal.graphql.OperationType;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.records.RecordReader;
import dev.layover.store.Note;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells what a GraphQL call does, remembering the documents behind persisted queries' hashes. */
final class GraphQlOperations {
  private static final Logger LOG = LoggerFactory.getLogger(GraphQlOperations.class);
  private static final int MAX_IN_MEMORY = 2_000;

  private final NoteStore notes;
  private final Map<String, GraphQlDocument> recent = new LinkedHashMap<>();
  private final AtomicBoolean warnedOfUnknown = new AtomicBoolean();

  GraphQlOperations(NoteStore notes) {
    this.notes = notes;
  }

  OperationType typeOf(IncomingCall call) throws IOException {
    GraphQlRequest request = GraphQlRequest.of(call.request());
    LaneId.Account account = LaneId.Account.of(call);
    for (GraphQlRequest.Operation operation : request.operations()) {
      if (operation.provesId() && find(account, operation.id()) == null) {
        learn(notes.key('g', account, operation.id()), GraphQlDocument.parse(operation.text()));
      }
    }
    OperationType type = request.type(call.rules().persistedQueries, id -> find(account, id));
    if (type == OperationType.UNKNOWN
        && call.request().method().equals("POST")
        && request.operations().stream()
            .anyMatch(operation -> operation.text().isEmpty() && !operation.id().isEmpty())
        && !warnedOfUnknown.getAndSet(true)) {
      LOG.info(
          "{} names a persisted operation whose text Layover has not seen, so it counts as a"
              + " mutation. If it is a query, list it in the route's persistedQueries",
          call.request());
    }
    return type;
  }

  private void learn(String key, GraphQlDocument document) {
    remember(key, document);
    FieldWriter note = new FieldWriter();
    document.operations().forEach((name, type) -> note.text(name).text(type.name()));
    try {
      if (notes.isReachable()) {
        notes.putNow(key, Note.Kind.MAPPING, note);
      }
    } catch (IOException e) {
      LOG.debug("A persisted query is known to this run only: {}", e.toString());
    }
  }

  private @Nullable GraphQlDocument find(LaneId.Account account, String id) {
    String key = notes.key('g', account, id);
    GraphQlDocument known = remembered(key);
    try {
      RecordReader note = known == null && notes.isReachable() ? notes.get(key).orElse(null) : null;
      if (note == null) {
        return known;
      }
      Map<String, OperationType> operations = new HashMap<>();
      while (note.hasMore()) {
        operations.put(note.text(), note.present(note.constant(OperationType.class)));
      }
      return remember(key, new GraphQlDocument(operations));
    } catch (IOException e) {
      LOG.debug("Could not look up a persisted query: {}", e.toString());
      return null;
    }
  }

  private synchronized @Nullable GraphQlDocument remembered(String key) {
    return recent.get(key);
  }

  private synchronized GraphQlDocument remember(String key, GraphQlDocument document) {
    recent.put(key, document);
    if (recent.size() > MAX_IN_MEMORY) {
      recent.remove(recent.keySet().iterator().next());
    }
    return document;
  }
}
