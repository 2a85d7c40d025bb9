package dev.layover.internal.outbox.credentials;

import dev.layover.http.Headers;
import dev.layover.internal.call.IncomingCall;
import dev.layover.internal.codec.FieldWriter;
import dev.layover.internal.event.Mailbox;
import dev.layover.internal.outbox.model.LaneId;
import dev.layover.internal.outbox.model.LaneId.Account;
import dev.layover.internal.outbox.records.NoteStore;
import dev.layover.internal.outbox.records.RecordReader;
import dev.layover.internal.outbox.records.WriteStore;
import dev.layover.internal.time.Scheduler;
import dev.layover.internal.user.Users;
import dev.layover.outbox.LaneStatus;
import dev.layover.store.Change;
import dev.layover.store.Note;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The newest credentials that each named user's calls have carried, which renew stored ones. */
public final class ObservedCredentials {
  private static final Logger LOG = LoggerFactory.getLogger(ObservedCredentials.class);
  private static final int MAX_REMEMBERED = 10_000;

  private final Users users;
  private final WriteStore store;
  private final NoteStore notes;
  private final SuspendedAccounts suspended;
  private final Scheduler scheduler;
  private final Mailbox toSave;
  private final Map<ClientAccount, Observation> seen = new ConcurrentHashMap<>();
  private final Map<Headers, Account> firstShownBy = new ConcurrentHashMap<>();

  private record ClientAccount(String client, Account account) {
    static ClientAccount of(LaneId lane) {
      return new ClientAccount(lane.client(), lane.account());
    }
  }

  public ObservedCredentials(
      Users users,
      WriteStore store,
      NoteStore notes,
      SuspendedAccounts suspended,
      Scheduler scheduler) {
    this.users = users;
    this.store = store;
    this.notes = notes;
    this.suspended = suspended;
    this.scheduler = scheduler;
    this.toSave = new Mailbox(scheduler);
  }

  /** Notes the credentials of a named user's call, and returns whether they are new. */
  public boolean notice(IncomingCall call) {
    String origin = call.request().origin();
    if (call.user().isEmpty() || users.providerFor(call.user(), origin) != null) {
      return false;
    }
    Headers headers = users.credentialsIn(call.request().headers());
    ClientAccount owner = new ClientAccount(call.client(), new Account(call.user(), origin));
    Observation before = seen.get(owner);
    if (headers.size() == 0 || (before != null && before.covers(headers))) {
      return false;
    }
    if (seen.size() >= MAX_REMEMBERED) {
      seen.clear();
    }
    if (belongsToAnother(headers, owner.account())) {
      return false;
    }
    seen.merge(
        owner,
        new Observation(headers, scheduler.currentTimeMillis(), false),
        Observation::renewedBy);
    suspended.endWait(owner.account(), LaneStatus.State.CREDENTIALS);
    toSave.post(0, () -> save(owner));
    return true;
  }

  // A call that waited in the client's queue across a change of user still carries the old token.
  private boolean belongsToAnother(Headers headers, Account account) {
    if (firstShownBy.size() >= MAX_REMEMBERED) {
      firstShownBy.clear();
    }
    Headers identity = users.identityIn(headers);
    Headers telling = identity.size() > 0 ? identity : headers;
    return !firstShownBy.computeIfAbsent(telling, h -> account).user().equals(account.user());
  }

  /** Stores what {@link #notice} saw, if a waiting write could need it after a restart. */
  private void save(ClientAccount owner) {
    Observation latest = seen.get(owner);
    try {
      if (latest != null && store.mayHaveWaiting(owner.account())) {
        store.commit(List.of(note(owner, latest)));
      }
    } catch (IOException e) {
      LOG.debug("Could not store renewed credentials; they still serve until a restart", e);
    }
  }

  /** Returns the newest that this run, an earlier one or another instance has seen for a lane. */
  @Nullable Observation latest(LaneId lane) throws IOException {
    ClientAccount owner = ClientAccount.of(lane);
    Observation latest = seen.get(owner);
    if (latest != null && !notes.isShared()) {
      return latest;
    }
    RecordReader note = notes.get(key(owner)).orElse(null);
    Observation saved =
        note == null ? null : new Observation(note.headers(), note.number(), note.laterFlag());
    return saved != null && (latest == null || saved.at() > latest.at()) ? saved : latest;
  }

  /**
   * Returns the note that gives a lane's renewed credentials to the same lane at another origin.
   */
  public List<Change> copiedTo(String origin, LaneId lane) throws IOException {
    Observation latest = latest(lane);
    Observation there = latest == null ? null : latest(lane.movedTo(origin));
    return latest == null || (there != null && there.at() >= latest.at())
        ? List.of()
        : List.of(note(ClientAccount.of(lane.movedTo(origin)), latest));
  }

  private Change note(ClientAccount owner, Observation latest) {
    FieldWriter value =
        new FieldWriter().headers(latest.headers()).number(latest.at()).flag(latest.csrfIsOlder());
    return notes.put(key(owner), Note.Kind.MAPPING, value);
  }

  /** Returns the change that deletes what is stored of a lane's renewed credentials. */
  public Change forget(LaneId lane) {
    return new Change.RemoveNote(key(ClientAccount.of(lane)));
  }

  /**
   * Forgets what has been seen of a user, and returns the changes that delete it from the store.
   */
  public List<Change> forget(String user) {
    List<ClientAccount> owners =
        seen.keySet().stream()
            .filter(o -> o.account().user().equals(user))
            .collect(Collectors.toList());
    owners.forEach(seen::remove);
    firstShownBy.values().removeIf(account -> account.user().equals(user));
    return owners.stream()
        .<Change>map(owner -> new Change.RemoveNote(key(owner)))
        .collect(Collectors.toList());
  }

  private String key(ClientAccount owner) {
    return notes.key('c', owner.account(), owner.client());
  }
}
