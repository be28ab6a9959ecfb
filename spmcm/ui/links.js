// A grid reports a cell 150 ms after it is left. A tap on a link would change the page before
// that and lose the cell, so the link waits until the server has taken it.
if (!window.linksWait) {
  window.linksWait = true;
  let typing = false;
  addEventListener("pointerdown", () => (typing = !!document.querySelector(".gdg-input")), true);
  addEventListener(
    "click",
    (event) => {
      const link = event.target.closest?.('[data-testid="stPageLink-NavLink"]');
      if (!typing || !link) return;
      typing = false;
      event.preventDefault();
      event.stopPropagation();
      const timer = setInterval(() => {
        if (!document.querySelector('[data-test-script-state="notRunning"]')) return;
        clearInterval(timer);
        link.click();
      }, 400);
    },
    true,
  );
}
