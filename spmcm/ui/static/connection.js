// Says when the server is out of reach, and has the page run once when it is back.
// frame/connection.py says why.
window.spmcmConnection ??= (() => {
  const CHECK_MS = 100, RETRY_MS = 3000;
  // Streamlit asks for a run by itself if it lost one, and ours would cut that short.
  const OWN_RUN_MS = 200;
  // Boxes get the server's text a moment after the run has ended.
  const FILLING_CHECKS = 3;
  const app = document.querySelector('[data-testid="stApp"]');
  const marker = () => document.querySelector("[data-run]")?.dataset;
  const isConnected = () => app.dataset.testConnectionState === "CONNECTED";
  const isIdle = () => app.dataset.testScriptState === "notRunning";
  const banner = Object.assign(document.createElement("div"), { className: "connection-banner", role: "alert", hidden: true });
  const [text, close] = ["span", "button"].map((tag) => banner.appendChild(document.createElement(tag)));
  // `outage` lasts from the loss of the connection to the end of the first run after it.
  let outage, notice, isWaiting = false, words = {};

  function draw() {
    const kind = outage ? "offline" : isWaiting ? "waiting" : notice;
    if (kind && marker()) words = JSON.parse(marker().words);
    banner.hidden = !words[kind];
    close.hidden = kind !== notice;
    [text.textContent, close.textContent] = [words[kind] ?? "", words.close];
  }

  function tell(kind) {
    notice = kind;
    draw();
  }

  function showWaiting(is) {
    if (is === isWaiting) return;
    isWaiting = is;
    draw();
  }

  function wake() {
    if (!isConnected()) outage.pressAt = Date.now() + OWN_RUN_MS;
    const hasRun = isConnected() && isIdle() && (!marker() || marker().run !== outage.run);
    outage.checks = hasRun ? outage.checks + 1 : 0;
    if (outage.checks > FILLING_CHECKS) {
      const hasForgotten = marker()?.session !== outage.session;
      outage = clearInterval(outage.timer);
      if (hasForgotten && document.querySelector('[data-testid="stFileChip"]')) notice = "uploads";
      draw();
      dispatchEvent(new Event("connectionback"));
    } else if (!hasRun && isIdle() && Date.now() > outage.pressAt) {
      outage.pressAt = Date.now() + RETRY_MS;
      document.querySelector(".st-key-wake button")?.click();
    }
  }

  new MutationObserver(() => {
    if (isConnected()) return;
    const { run, session } = marker() ?? {}, isNew = !outage;
    outage = { session, timer: outage?.timer ?? setInterval(wake, CHECK_MS), ...outage, run, checks: 0, pressAt: Date.now() + OWN_RUN_MS };
    draw();
    if (isNew) dispatchEvent(new Event("connectionlost"));
  }).observe(app, { attributeFilter: ["data-test-connection-state"] });
  close.onclick = () => tell();
  app.append(banner);
  return { currentRun: () => marker()?.run, isConnected, isIdle, isLive: () => !outage, showWaiting, tell };
})();
