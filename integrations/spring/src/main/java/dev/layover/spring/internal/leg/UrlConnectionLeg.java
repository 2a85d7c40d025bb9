package dev.layover.spring.internal.leg;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.net.HttpURLConnection;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.springframework.http.client.ClientHttpRequest;
import org.springframework.http.client.ClientHttpResponse;
import org.springframework.util.CustomizableThreadCreator;

/**
 * A request through {@link HttpURLConnection}. Nothing ends its connecting or its reading of a
 * body, so a wait that must be endable is for another thread, which is then left behind.
 */
final class UrlConnectionLeg extends Leg {
  private static final int CHUNK_BYTES = 32 * 1024;
  // One thread for each wait, which the client's own time-outs or the system's end at the latest.
  private static final ExecutorService WAITERS = waiters();

  private final HttpURLConnection connection;
  private final String url;
  private volatile boolean cancelled;

  private UrlConnectionLeg(ClientHttpRequest request, boolean buffered) {
    super(request, buffered);
    connection = held(request, HttpURLConnection.class);
    url = connection.getURL().toString();
  }

  static Leg of(ClientHttpRequest made, boolean buffered, Handling handling) {
    UrlConnectionLeg leg = new UrlConnectionLeg(made, buffered);
    if (handling.timeout() != null) {
      long millis = handling.timeout().plusSeconds(1).toMillis();
      leg.connection.setReadTimeout((int) Math.min(millis, Integer.MAX_VALUE));
      leg.connection.setUseCaches(false);
    }
    if (handling.staysPut()) {
      leg.connection.setInstanceFollowRedirects(false);
    }
    return leg;
  }

  private static ExecutorService waiters() {
    var threads = new CustomizableThreadCreator("url-connection-for-layover-");
    threads.setDaemon(true);
    return new ThreadPoolExecutor(
        0, Integer.MAX_VALUE, 5, TimeUnit.SECONDS, new SynchronousQueue<>(), threads::createThread);
  }

  @Override
  public boolean prepareForEmptyBody() {
    return true;
  }

  @Override
  public ClientHttpResponse execute(boolean endable) throws IOException {
    return endable ? elsewhere(this::answer) : answer();
  }

  private ClientHttpResponse answer() throws IOException {
    ClientHttpResponse response = request.execute();
    // After a body has been sent, only this waits for the answer.
    response.getStatusCode();
    if (cancelled) {
      connection.disconnect();
    }
    return response;
  }

  /** It hangs up at a challenge to a body that it has streamed, as Spring has it do with all. */
  @Override
  public boolean dropsBodyOf(int status) {
    return (status == 401 || status == 407) && connection.getDoOutput();
  }

  @Override
  public InputStream endable(InputStream body) {
    return new FilterInputStream(body) {
      @Override
      public int read() throws IOException {
        return elsewhere(in::read);
      }

      @Override
      public int read(byte[] into, int offset, int length) throws IOException {
        // A read that was left behind must not write to the caller's array.
        byte[] chunk = new byte[Math.min(length, CHUNK_BYTES)];
        int count = elsewhere(() -> in.read(chunk));
        System.arraycopy(chunk, 0, into, offset, Math.max(0, count));
        return count;
      }
    };
  }

  private static <T> T elsewhere(Callable<T> wait) throws IOException {
    try {
      return WAITERS.submit(wait).get();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    } catch (ExecutionException e) {
      if (e.getCause() instanceof RuntimeException fault) {
        throw fault;
      }
      throw e.getCause() instanceof IOException failure ? failure : new IOException(e.getCause());
    }
  }

  @Override
  public void cancel() {
    cancelled = true;
    WAITERS.execute(connection::disconnect);
  }

  @Override
  public void breakOff() {
    connection.disconnect();
  }

  @Override
  public boolean closesAtCancel() {
    return true;
  }

  @Override
  public Reach reach() {
    return Reach.SHOWN_BY_BODY;
  }

  @Override
  public boolean mayHideRedirect() {
    return false;
  }

  @Override
  public Optional<Redirect> redirect() {
    String last = connection.getURL().toString();
    return last.equals(url) ? Optional.empty() : Optional.of(new Redirect(last, false));
  }
}
