// Has the page run again when the server's tag is not the one on screen. See ui/news.py.
// A screen may set `window.onNews`, which is awaited with each answer before that run.
if (!window.followsNews) {
  window.followsNews = true;
  const POLL_MS = 400, PATIENCE_MS = 3000, AFTER_TOUCH_MS = 700;
  let pressedFor, pressedAt, touchedAt = 0;
  const watched = () => document.querySelector("[data-news]")?.dataset ?? {};

  // A run that is under way will bring a tag of its own.
  async function askForNews() {
    const { news: before, path, header, key } = watched();
    // Streamlit starts a page's scripts in no set order, so the guard of moves may not be there yet.
    if (before && window.typingIsOnItsWay) {
      const asked = { headers: { [header]: key }, signal: AbortSignal.timeout(10000) };
      const query = new URLSearchParams({ shown: before, lang: document.documentElement.lang });
      const answer = await fetch(`${path}?${query}`, asked).then((reply) => reply.json()).catch(() => ({}));
      const { tag } = answer;
      if (tag && watched().news === before) await window.onNews?.(answer);
      // A run begun on the heels of a tap would send the old values, and undo what the tap did.
      const isIdle = spmcmConnection.isIdle() && !typingIsOnItsWay() && Date.now() - touchedAt > AFTER_TOUCH_MS;
      const isDue = tag !== pressedFor || Date.now() - pressedAt > PATIENCE_MS;
      if (tag && tag !== before && watched().news === before && isIdle && isDue) {
        [pressedFor, pressedAt] = [tag, Date.now()];
        document.querySelector(".st-key-news-refresh button")?.click();
      }
    }
    setTimeout(askForNews, POLL_MS);
  }

  for (const type of ["pointerdown", "pointerup"]) addEventListener(type, () => { touchedAt = Date.now(); }, true);
  askForNews();
}
