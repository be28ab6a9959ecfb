// Streamlit has no setting for its own words, so they are replaced where they appear. Only text
// and labels change, never elements, which React must find as it left them.
window.speakOwnWords ??= (() => {
  const PLACES = [
    "stFileUploader", "InputInstructions", "stTooltipContent", "stTooltipErrorContent",
    "stElementToolbar", "stDataFrameColumnMenu", "stDialog", "stConnectionStatus", "stMultiSelect",
  ].map((name) => `[data-testid="${name}"]`).concat('[role="listbox"]', '[data-testid="stCode"] button').join();
  const ATTRIBUTES = ["aria-label", "placeholder", "title"];
  // By text node or attribute: Streamlit's words, and what was put in their place.
  const replaced = new WeakMap();
  let rules = [];
  let waiting = false;

  function translated(text) {
    for (const [pattern, words] of rules) {
      const match = pattern.exec(text);
      if (match) return words.replace("{value}", () => match[1]);
    }
    return text;
  }

  function mend(node) {
    const known = replaced.get(node);
    const original = known?.shown === node.nodeValue ? known.original : node.nodeValue;
    const shown = translated(original);
    if (shown === node.nodeValue) return;
    replaced.set(node, { original, shown });
    node.nodeValue = shown;
  }

  function mendAll() {
    waiting = false;
    for (const place of document.querySelectorAll(PLACES)) {
      const walker = document.createTreeWalker(place, NodeFilter.SHOW_TEXT | NodeFilter.SHOW_ELEMENT);
      for (let node = place; node; node = walker.nextNode()) {
        if (node.nodeType === Node.TEXT_NODE) mend(node);
        else ATTRIBUTES.map((name) => node.getAttributeNode(name)).filter(Boolean).forEach(mend);
      }
    }
  }

  const observer = new MutationObserver(() => {
    if (!waiting) requestAnimationFrame(mendAll);
    waiting = true;
  });

  return (language, words) => {
    document.documentElement.lang = language;
    const escaped = (text) => text.replace(/[.*+?^$()|[\]\\]/g, "\\$&");
    rules = Object.entries(words)
      .map(([english, own]) => [new RegExp(`^${escaped(english).replace("{value}", "(.*)")}$`), own]);
    observer.disconnect();
    const watched = { subtree: true, childList: true, characterData: true, attributeFilter: ATTRIBUTES };
    if (rules.length) observer.observe(document.body, watched);
    mendAll();
  };
})();
