package dev.layover.spring;

import dev.layover.spi.ClientSetup;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.http.client.ClientHttpRequestFactory;

/**
 * The clients that share one {@link LayoverInterceptor}, and which of them replays a write. Some
 * are declared, which means that the application sets them up at every start. The others were
 * derived from one, or made while it ran.
 */
final class KnownChains {
  private static final int MAX_OF_A_KIND = 256;
  private static final int UNDECLARED = -1;

  private final boolean named;
  private final Map<ClientChain, Mark> declared = new ConcurrentHashMap<>();
  // Guarded by this, and least recently used first.
  private final Map<ClientChain, Mark> others = new LinkedHashMap<>(16, 0.75f, true);
  // Those of the declared and the expected clients, which are the same after a restart.
  private final Map<ClientChain, String> identities = new ConcurrentHashMap<>();
  private volatile @Nullable ClientChain newestDeclared;

  /**
   * What a write keeps of the client that made it.
   *
   * @param number its place among the declared clients that are alike
   */
  private record Mark(ClientSetup setup, String classes, String values, int number) {
    static Mark of(ClientChain chain, boolean ownFactory, int number) {
      String classes = Traits.classesOf(chain);
      String values = Traits.valuesOf(chain, ownFactory);
      String instance =
          String.join(":", "spring", classes, values, "" + number, "" + UUID.randomUUID());
      return new Mark(
          new ClientSetup(instance, Traits.inWords(chain, ownFactory)), classes, values, number);
    }

    static Optional<Mark> in(ClientSetup setup) {
      String[] parts = setup.instance().split(":", -1);
      return parts.length == 5 && parts[0].equals("spring") && parts[3].matches("-?\\d{1,9}")
          ? Optional.of(new Mark(setup, parts[1], parts[2], Integer.parseInt(parts[3])))
          : Optional.empty();
    }

    boolean isLike(Mark other) {
      return classes.equals(other.classes) && values.equals(other.values);
    }
  }

  KnownChains(boolean named) {
    this.named = named;
  }

  /** Notes a client, unless it is known. */
  synchronized ClientSetup add(ClientChain chain, boolean declare) {
    if (declare && declared.size() < MAX_OF_A_KIND && !declared.containsKey(chain)) {
      Mark like = Mark.of(chain, false, 0);
      int number = (int) declared.values().stream().filter(like::isLike).count();
      declared.put(chain, Mark.of(chain, false, number));
      newestDeclared = chain;
      expect(chain);
    }
    ClientSetup known = setupOf(chain);
    if (known != null) {
      return known;
    }
    boolean ownFactory =
        declared.keySet().stream().noneMatch(usual -> usual.factory().equals(chain.factory()));
    Mark mark = Mark.of(chain, ownFactory, UNDECLARED);
    others.put(chain, mark);
    if (others.size() > MAX_OF_A_KIND) {
      others.remove(others.keySet().iterator().next());
    }
    return mark.setup;
  }

  /** Notes a client that every start sets up, though it may be built only later. */
  synchronized void expect(ClientChain chain) {
    if (identities.size() < MAX_OF_A_KIND && !identities.containsKey(chain)) {
      String traits = Traits.classesOf(chain) + ":" + Traits.valuesOf(chain, false) + ":";
      long alike = identities.values().stream().filter(other -> other.startsWith(traits)).count();
      identities.put(chain, traits + alike);
    }
  }

  /**
   * Returns whose cached answers a client may have. One that is made while the application runs may
   * be for any user, in a way that its traits do not show, so it has only its own.
   */
  String identityOf(ClientChain chain, ClientSetup setup) {
    return identities.getOrDefault(chain, setup.instance());
  }

  @Nullable ClientSetup setupOf(ClientChain chain) {
    Mark mark = declared.get(chain);
    if (mark == null) {
      synchronized (this) {
        mark = others.get(chain);
      }
    }
    return mark == null ? null : mark.setup;
  }

  synchronized List<ClientHttpRequestFactory> factories() {
    return Stream.concat(declared.keySet().stream(), others.keySet().stream())
        .map(ClientChain::factory)
        .distinct()
        .toList();
  }

  /** Returns the very client that made a call. */
  Optional<ClientChain> same(ClientSetup made) {
    Predicate<Mark> same = mark -> mark.setup.instance().equals(made.instance());
    return onlyDeclared(same).or(() -> newestOther(same));
  }

  /** Returns the client that made a call, or else one that is set up alike. */
  Optional<ClientChain> find(ClientSetup setup) {
    Mark made = Mark.in(setup).orElse(null);
    if (made != null) {
      return same(setup).or(() -> alike(made));
    }
    return setup.likeness().isEmpty()
        ? Optional.ofNullable(newestDeclared).or(() -> newestOther(mark -> true))
        : Optional.empty();
  }

  private Optional<ClientChain> alike(Mark made) {
    if (made.number == UNDECLARED) {
      return newestOther(made::isLike).or(() -> onlyDeclared(made::isLike));
    }
    // A client that has no sibling stays itself through a new password, or a new interceptor.
    boolean alone = made.number == 0 && declared.size() == 1;
    return onlyDeclared(mark -> made.isLike(mark) && made.number == mark.number)
        .or(() -> onlyDeclared(mark -> alone && (named || mark.classes.equals(made.classes))));
  }

  private Optional<ClientChain> onlyDeclared(Predicate<Mark> test) {
    List<ClientChain> found = matching(declared, test);
    return found.size() == 1 ? Optional.of(found.get(0)) : Optional.empty();
  }

  private synchronized Optional<ClientChain> newestOther(Predicate<Mark> test) {
    return matching(others, test).stream().reduce((older, newer) -> newer);
  }

  private static List<ClientChain> matching(Map<ClientChain, Mark> chains, Predicate<Mark> test) {
    List<ClientChain> found = new ArrayList<>();
    chains.forEach(
        (chain, mark) -> {
          if (test.test(mark)) {
            found.add(chain);
          }
        });
    return found;
  }
}
