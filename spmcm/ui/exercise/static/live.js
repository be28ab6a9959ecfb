// What an exercise's screens do between two runs: the clocks tick, the projector fits its wall,
// and news is brought into view.
if (!window.exerciseIsLive) {
  window.exerciseIsLive = true;
  const WALL = [1200, 675];
  const PAINT_MS = 100;
  const firstSeen = new WeakMap();
  const pair = (number) => [Math.floor(number / 60), Math.floor(number % 60)]
    .map((part) => String(part).padStart(2, "0")).join(":");
  let phase, early, notices = 0, wasPlacing;

  function write(element, text) {
    if (element.textContent !== text) element.textContent = text;
  }

  // Counted from when the reading arrived, so a phone whose own clock is wrong does not matter.
  function tick(clocks) {
    if (!firstSeen.has(clocks)) firstSeen.set(clocks, Date.now());
    const [left, minute, lastMinute] = ["left", "minute", "last"].map((name) => Number(clocks.dataset[name]));
    const passed = "running" in clocks.dataset ? Math.min(left, (Date.now() - firstSeen.get(clocks)) / 1000) : 0;
    write(clocks.querySelector(".countdown b"), pair(Math.ceil(left - passed)));
    write(clocks.querySelector(".scenario b"), `T+${pair(minute + (left ? passed / left : 0) * (lastMinute - minute))}`);
    clocks.classList.toggle("closing", left - passed <= 60);
    clocks.classList.toggle("over", left - passed <= 0);
  }

  function followNews(clocks) {
    if (phase && phase !== clocks.dataset.phase) document.querySelector('[data-testid="stMain"]')?.scrollTo(0, 0);
    phase = clocks.dataset.phase;
    const sheet = document.querySelector(".st-key-notices");
    const count = sheet?.querySelectorAll(".inject").length ?? 0;
    if (count > notices) {
      sheet.parentElement.scrollTo(0, 0);
      if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.(200);
    }
    notices = count;
    // On a short screen the form would open beyond the edge. The prompt names the order in hand.
    const placing = document.querySelector(".st-key-place-order") && document.querySelector(".prompt")?.textContent;
    if (placing && placing !== wasPlacing) document.querySelector(".st-key-composer").scrollIntoView({ block: "nearest" });
    wasPlacing = placing;
  }

  const isOnPage = (number) => document.querySelector(`.st-key-notice-${number}, .st-key-logged-${number}`);

  // The newest inject that the page lacks, in the place where the next run will put it with its answers.
  async function showEarly(injects) {
    const number = Object.keys(injects).findLast((each) => !isOnPage(each));
    if (early?.dataset.number === number) return;
    early?.remove();
    early = undefined;
    if (!number) return;
    early = Object.assign(document.createElement("div"), { className: "early-notice", innerHTML: injects[number] });
    early.dataset.number = number;
    // The run's own notice is the one that a screen reader announces.
    early.ariaHidden = "true";
    document.querySelector('[data-testid="stApp"]').append(early);
    // Let it be painted before a run keeps the phone busy.
    await new Promise((painted) => setTimeout(painted, PAINT_MS));
  }

  function fitWall() {
    document.documentElement.style.setProperty("--wall", Math.min(innerWidth / WALL[0], innerHeight / WALL[1]));
  }

  addEventListener("keydown", ({ target, key, repeat }) => {
    if (key !== "Enter" || repeat || !target.matches(".st-key-live-amount input")) return;
    // Leaving the box hands its last figures over, and puts a phone's keyboard away.
    target.blur();
    setTimeout(() => document.querySelector(".st-key-place-order button")?.click(), PAINT_MS);
  }, true);
  window.onNews = ({ injects = {} }) => showEarly(injects);
  fitWall();
  addEventListener("resize", fitWall);
  setInterval(() => {
    const clocks = document.querySelector(".clocks");
    if (early && (!clocks || isOnPage(early.dataset.number))) showEarly({});
    if (!clocks) return;
    tick(clocks);
    followNews(clocks);
    // Streamlit's text box has no way to ask a phone for its number pad.
    document.querySelector(".st-key-live-amount input:not([inputmode=decimal])")?.setAttribute("inputmode", "decimal");
  }, 250);
}
