package dev.layover.admin;

import static dev.layover.admin.Desk.soon;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.WebDriverException;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;
import org.openqa.selenium.logging.LoggingPreferences;

/** Headless Chromium, from the PATH, which can reach nothing but loopback. */
public final class Browser implements AutoCloseable {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final int MAX_TABS = 60;

  private final ChromeDriver driver;

  /** Skips the caller's test if there is no browser, unless one is required. */
  public Browser() {
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(find("chromium", "chromium-browser", "google-chrome"))
            .addArguments(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--disable-dev-shm-usage",
                "--no-proxy-server",
                "--window-size=1280,1000",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
    if (System.getProperty("user.name").equals("root")) {
      options.addArguments("--no-sandbox");
    }
    LoggingPreferences logs = new LoggingPreferences();
    logs.enable(LogType.BROWSER, Level.WARNING);
    logs.enable(LogType.PERFORMANCE, Level.ALL);
    options.setCapability(ChromeOptions.LOGGING_PREFS, logs);
    options.setExperimentalOption("perfLoggingPrefs", Map.of("enablePage", false));
    driver =
        new ChromeDriver(
            new ChromeDriverService.Builder().usingDriverExecutable(find("chromedriver")).build(),
            options);
  }

  private static File find(String... names) {
    for (String name : names) {
      for (String folder : System.getenv("PATH").split(File.pathSeparator, -1)) {
        File file = new File(folder, name + (File.separatorChar == '\\' ? ".exe" : ""));
        if (file.canExecute()) {
          return file;
        }
      }
    }
    String missing = names[0] + " is not on the PATH";
    assertThat(System.getenv("LAYOVER_REQUIRE_BROWSER")).as(missing).isNull();
    String notice = "Skipping the dashboard's browser tests: " + missing;
    // System.err goes to a file that nobody reads when the build passes.
    new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8).println(notice);
    return abort(notice);
  }

  public void go(Object url) {
    driver.get(url.toString());
  }

  void open(Dashboard dashboard) {
    go(dashboard.url());
    see("#figures", "Waiting");
  }

  String address() {
    return driver.getCurrentUrl();
  }

  public Object run(String script, Object... arguments) {
    return driver.executeScript(script, arguments);
  }

  /** Returns the text of an element, or nothing if it is not on the screen. */
  String text(String selector) {
    return (String)
        run(
            "const it = document.querySelector(arguments[0]);"
                + "return it?.checkVisibility() ? it.innerText : ''",
            selector);
  }

  void see(String selector, String... texts) {
    soon().untilAsserted(() -> assertThat(text(selector)).contains(texts));
  }

  long count(String selector) {
    return (Long) run("return document.querySelectorAll(arguments[0]).length", selector);
  }

  /** Clicks, with the mouse, the first button in {@code scope} that has this text. */
  void click(String scope, String label) {
    String script =
        "return [...document.querySelectorAll(arguments[0] + ' button')]"
            + ".find(it => it.checkVisibility() && it.innerText.includes(arguments[1]))";
    soon()
        .ignoreExceptionsInstanceOf(WebDriverException.class)
        .untilAsserted(
            () -> {
              WebElement button = (WebElement) run(script, scope, label);
              assertThat(button).as("%s in %s", label, scope).isNotNull();
              button.click();
            });
  }

  /** Clicks the box that selects a row, or a page of them. */
  void tick(String scope) {
    soon()
        .ignoreExceptionsInstanceOf(WebDriverException.class)
        .untilAsserted(
            () -> driver.findElement(By.cssSelector(scope + " [role=checkbox]")).click());
  }

  void saveDownloadsIn(Path directory) {
    driver.executeCdpCommand(
        "Browser.setDownloadBehavior",
        Map.of("behavior", "allow", "downloadPath", directory.toString()));
  }

  void type(String selector, CharSequence... keys) {
    driver.findElement(By.cssSelector(selector)).sendKeys(keys);
  }

  void replace(String selector, String text) {
    run("document.querySelector(arguments[0]).value = ''", selector);
    type(selector, text);
  }

  void press(CharSequence... keys) {
    new Actions(driver).sendKeys(keys).perform();
  }

  String focused() {
    return (String) run("const it = document.activeElement; return it.id || it.innerText");
  }

  void tabTo(String idOrText) {
    for (int tabs = 0; !focused().equals(idOrText); tabs++) {
      assertThat(tabs).as("presses of Tab to reach " + idOrText).isLessThan(MAX_TABS);
      press(Keys.TAB);
    }
  }

  void screen(int width, int height, String scheme) {
    driver.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", width, "height", height, "deviceScaleFactor", 1, "mobile", false));
    driver.executeCdpCommand(
        "Emulation.setEmulatedMedia",
        Map.of("features", List.of(Map.of("name", "prefers-color-scheme", "value", scheme))));
  }

  /** Returns the URLs that pages have asked for since the last call. */
  List<String> requests() throws IOException {
    List<String> urls = new ArrayList<>();
    for (LogEntry entry : driver.manage().logs().get(LogType.PERFORMANCE)) {
      JsonNode message = JSON.readTree(entry.getMessage()).get("message");
      if (message.get("method").asText().equals("Network.requestWillBeSent")) {
        urls.add(message.at("/params/request/url").asText());
      }
    }
    return urls;
  }

  /** Returns script errors and policy violations since the last call. */
  List<String> complaints() {
    return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
        .map(LogEntry::getMessage)
        .filter(message -> !message.matches(".*/api/.*Failed to load resource.*"))
        .toList();
  }

  @Override
  public void close() {
    driver.quit();
  }
}
