// What the map says about a site or road. A finger cannot hover, so a tap pins the same words.
window.spmcmTips = (() => {
  "use strict";
  const { element } = spmcmParts;
  const GAP = 18;
  let map, box, pinned, covered = [], isTouch = matchMedia("(pointer: coarse)").matches;

  function setUp(leafletMap) {
    map = leafletMap;
    box = element("div", "", "leaflet-tooltip tip");
    for (const type of ["pointerdown", "pointermove"]) {
      map.getContainer().addEventListener(type, (event) => { isTouch = event.pointerType !== "mouse"; }, true);
    }
    map.on("move", refresh);
  }

  // Always inside the map. One that stays goes towards the nearer edge, off the routes that lead there.
  function show(lines, at, stays) {
    box.replaceChildren(...lines.map((line) => element("div", line)));
    map.getContainer().append(box);
    const { x, y } = map.latLngToContainerPoint(at), { offsetWidth: width, offsetHeight: height } = box;
    const left = Math.max(4, Math.min(x - width / 2, map.getSize().x - width - 6));
    const [above, below] = [y - height - GAP, y + GAP], { y: foot } = map.getSize();
    const top = above < 4 || (stays && y > foot / 2 && below + height < foot - 4) ? below : above;
    box.style.transform = `translate(${Math.round(left)}px, ${Math.round(top)}px)`;
  }

  // A pinned tip outlasts the redraw that its tap brings, and takes its words from the new scene.
  function refresh() {
    const lines = pinned?.words();
    if (lines?.length && map.getBounds().contains(pinned.at)) show(lines, pinned.at, true); else box.remove();
    hideLabelsUnderTip();
  }

  // The end of a name that sticks out from under a pinned tip reads as part of it.
  function hideLabelsUnderTip() {
    for (const label of covered) label.style.visibility = "";
    const tip = box.isConnected && box.getBoundingClientRect();
    covered = [...(tip ? map.getContainer().querySelectorAll(".label") : [])].filter((label) => {
      const { left, top, right, bottom } = label.querySelector("span").getBoundingClientRect();
      return left < tip.right && tip.left < right && top < tip.bottom && tip.top < bottom;
    });
    for (const label of covered) label.style.visibility = "hidden";
  }

  // `words` gives the lines to show, or nothing once the thing has left the map.
  function pin(words, at) {
    pinned = words && { words, at };
    refresh();
  }

  // Browsers make up mouse events for a tap, which must not undo it.
  function hover(lines, at) {
    if (isTouch) return;
    if (lines?.length) show(lines, at); else refresh();
  }

  const clicked = (words, at) => pin(isTouch ? words : null, at);

  function attach(layer, words) {
    layer.on("click", (event) => clicked(words, event.latlng));
    layer.on("mousemove", (event) => {
      L.DomEvent.stopPropagation(event);
      hover(words(), event.latlng);
    });
    return layer.on("mouseout", () => hover());
  }

  // How many pixels a press may miss by.
  const reach = () => (isTouch ? 12 : 4);

  return { setUp, attach, hover, clicked, pin, refresh, reach, isTouch: () => isTouch };
})();
