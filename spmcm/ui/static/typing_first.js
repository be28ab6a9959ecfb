// One move at a time. A click waits until the server has taken the typing or the click before it.
// Otherwise it would cut that run short, or act on the page as it was before: a download would lack
// the last words. A double tap counts once, and a move that may have been lost is reported.
if (!window.typingIsOnItsWay) {
  const { currentRun, isConnected, isIdle, isLive, showWaiting, tell } = spmcmConnection;
  const FIELDS = '[data-testid="stTextInput"] input, [data-testid="stTextArea"] textarea';
  const LIVE = '[class*="st-key-live-"]', SEARCH = '[class*="st-key-search-"]';
  const CONTROLS = 'a, button, label, [role="option"]';
  const SUBMIT = '[data-testid="stFormSubmitButton"] button', MOVES = `[data-testid="stButton"] button, ${SUBMIT}`;
  // Buttons that are meant to be pressed several times in a row. Every press of them counts.
  const REPEATABLE = ".st-key-undo, .st-key-redo, .st-key-extend";
  // A job's Cancel runs only its own part of the page, so no answer to it would be seen.
  const UNGUARDED = '.cell-grid, .connection-banner, .st-key-unseen, .st-key-news-watch, [class*="st-key-cancel-"]';
  const GRID_SENDING = ".cell-grid[data-unsaved]";
  const GRID_UNTAKEN = `${GRID_SENDING}, .cell-grid :is(.refused, .draft), [class*="st-key-discard-"]`;
  const [FORM, DOWNLOAD] = ["stForm", "stDownloadButton"].map((name) => `[data-testid="${name}"]`);
  const DOUBLE_TAP_MS = 350, DOUBLE_TAP_PIXELS = 24, SLOW_MS = 1000, WARN_MS = 3000;
  // After this long with no run, other clicks go through: no fault may freeze the page.
  const LONGEST_SILENCE_MS = 8000;
  // `typing` is in a box and not sent. `sent` lasts to the end of its run. `lost` has to be settled
  // when the connection is back.
  let typing, sent, lost, lastTap, isReplaying = false, isTypingInGrid = false;
  const held = [];

  function noteSending(move) {
    sent = { ...move, run: currentRun(), at: Date.now() };
    if (!move.isGrid) tell();
  }

  function sendTyping() {
    if (typing.box.value !== typing.before) noteSending({ typed: { ...typing, isSent: true } });
    typing = null;
  }

  const isUnconfirmed = () => Boolean(sent) && sent.run === currentRun();
  const silence = () => (isUnconfirmed() && isIdle() ? Date.now() - sent.at : 0);
  const isUnanswered = () =>
    !isLive() || Boolean(document.querySelector(GRID_SENDING)) || (isUnconfirmed() && silence() < LONGEST_SILENCE_MS);
  // Its callback is still that of the run before.
  const isStale = (control) => Boolean(sent) && !isIdle() && (!control.isConnected || Boolean(control.closest('[data-stale="true"]')));

  function mustWait(control) {
    if (isUnanswered()) return true;
    // A link needs nothing of this page, so it does not wait for the rest of the run.
    if (control?.matches("a")) return false;
    if (control?.closest(DOWNLOAD)) return !isIdle();
    return control && sent?.button ? isStale(control) : Boolean(sent) && !isIdle();
  }

  // The run may have put a new element in the place of the one that was used.
  const nameOf = (element) => element.ariaLabel || element.textContent;
  function successorOf(element, name = nameOf(element)) {
    if (element.isConnected) return element;
    const twins = [...document.querySelectorAll(element.tagName)].filter((other) => nameOf(other) === name);
    return twins.length === 1 ? twins[0] : null;
  }

  function press(control) {
    const target = successorOf(control);
    if (!target) return tell("missed");
    isReplaying = true;
    target.click();
    isReplaying = false;
  }

  // The second tap may land on whatever has taken the place of the first one's button.
  function isRepeat(event, control) {
    if (control.closest(REPEATABLE)) return false;
    const isNear = event.detail && lastTap && Math.hypot(event.x - lastTap.x, event.y - lastTap.y) < DOUBLE_TAP_PIXELS;
    if (isNear && event.timeStamp - lastTap.timeStamp < (event.detail > 1 ? SLOW_MS : DOUBLE_TAP_MS)) return true;
    const isUnderWay = sent?.button === control && (isUnconfirmed() || isStale(control));
    // It came too late for a double tap, and so may have been meant.
    if (isUnderWay && Date.now() - sent.at > SLOW_MS) tell("repeated");
    return isUnderWay || held.some((other) => other.control === control);
  }

  function guard(event) {
    const control = event.target.closest?.(CONTROLS), isClick = event.type === "click";
    if (!control || control.closest(UNGUARDED)) return;
    // An option of a list is chosen as the pointer goes up, before any click.
    if (!isClick && !control.matches('[role="option"]')) return;
    // Streamlit's own notice of a lost connection has to close.
    if (!isConnected() && control.closest('[role="dialog"]')) return;
    const isMove = control.matches(MOVES), isUsers = !isReplaying && (event.isTrusted || isMove);
    const isDropped = isUsers && (!isConnected() || (isClick && isRepeat(event, control)));
    if (isUsers && isMove && !isDropped && event.detail) lastTap = event;
    if (isDropped || (isUsers && (held.length || mustWait(control)))) {
      event.preventDefault();
      event.stopPropagation();
      if (isClick && !isDropped) held.push({ control, act: () => press(control) });
    } else if (isMove) {
      if (typing && control.closest(FORM)?.contains(typing.box)) typing = null;
      noteSending({ button: control });
    }
  }

  // A new session fills a box with what is stored. Returns false if the text may not be saved.
  function retype({ box: old, name, text, isSent }) {
    const box = successorOf(old, name);
    if (!box) return false;
    if (!isSent) box.focus();
    if (box.value === text) return !isSent;
    // React notices only a value that is set past its own setter.
    Object.getOwnPropertyDescriptor(Object.getPrototypeOf(box), "value").set.call(box, text);
    typing = { box, before: null };
    box.dispatchEvent(new Event("input", { bubbles: true }));
    if (isSent) setTimeout(() => box.dispatchEvent(new FocusEvent("focusout", { bubbles: true })));
    return true;
  }

  function watch() {
    if (!isUnconfirmed() && isIdle()) sent = null;
    if (held.length && !mustWait(held[0].control)) held.shift().act();
    showWaiting(silence() > WARN_MS || (Boolean(sent?.isResent) && isUnconfirmed()));
    document.body.style.cursor = held.length ? "progress" : "";
    const isTyping = isTypingInGrid || (typing?.box.isConnected && typing.text !== typing.before && !typing.box.closest(SEARCH));
    const isLate = isUnconfirmed() && (Boolean(sent.typed) || Date.now() - sent.at > SLOW_MS);
    const isUnsaved = !isLive() || isTyping || isLate || document.querySelector(GRID_UNTAKEN);
    document.querySelector(".st-key-work-name")?.toggleAttribute("data-unsaved", Boolean(isUnsaved));
  }

  const listen = (type, listener) => addEventListener(type, listener, true);
  listen("focusin", ({ target }) => { if (target.matches?.(FIELDS)) target.dataset.before = target.value; });
  listen("input", ({ target: box }) => {
    if (box.matches(".cell-grid .box")) isTypingInGrid = true;
    // A live box is sent as it is typed, so leaving it starts no run to wait for.
    if (!box.matches(FIELDS) || box.closest(LIVE)) return;
    typing = { box, name: nameOf(box), text: box.value, before: typing?.box === box ? typing.before : box.dataset.before };
  });
  listen("focusout", ({ target }) => {
    isTypingInGrid = false;
    if (target === typing?.box && !target.closest(FORM) && !target.disabled) sendTyping();
  });
  listen("keydown", (event) => {
    const { target, key, ctrlKey, metaKey } = event;
    if (key === "Escape" || key === "Enter") isTypingInGrid = false;
    const sends = key === "Enter" && (target.matches("input") || ctrlKey || metaKey);
    if (!sends || !target.matches(FIELDS)) return;
    const submit = target.closest(FORM)?.querySelector(SUBMIT);
    if (submit) {
      // Enter is a press of the form's button, and is guarded as one.
      event.preventDefault();
      event.stopPropagation();
      if (!event.repeat) submit.click();
    } else if (target === typing?.box) {
      sendTyping();
    }
    target.dataset.before = target.value;
  });
  // A grid sends its typing again until that is taken, so it needs no report of a loss.
  listen("gridsent", () => {
    isTypingInGrid = false;
    noteSending({ isGrid: true, isResent: isUnconfirmed() && sent.isGrid });
  });
  for (const type of ["pointerdown", "pointerup", "click"]) listen(type, guard);
  listen("connectionlost", () => {
    const move = isUnconfirmed() && !sent.isGrid ? sent : null;
    lost = { typed: [move?.typed, typing?.box.isConnected && typing].filter(Boolean), hasClick: held.length || (move && !move.typed) };
    held.length = 0;
  });
  listen("connectionback", () => {
    const restored = lost.typed.map(retype);
    if (lost.hasClick || restored.includes(false)) tell("unconfirmed");
  });
  listen("beforeunload", (event) => {
    if (document.querySelector(GRID_SENDING)) event.preventDefault();
  });
  setInterval(watch, 50);
  // For the map, whose clicks happen in a frame of its own.
  window.afterTyping = (send) => {
    function act() {
      noteSending({});
      send();
    }
    if (!isConnected()) tell("unconfirmed");
    else if (held.length || mustWait()) held.push({ act });
    else act();
  };
  window.typingIsOnItsWay = () => Boolean(held.length || (sent && !isIdle())) || isUnanswered();
}
