// The legend. It starts open only where there is room beside the network, and folds at a press.
window.spmcmLegend = (() => {
  "use strict";
  const { element, svg, recall, keep, control } = spmcmParts;
  let map, box, title, rows;

  function setUp(leafletMap, onFold) {
    map = leafletMap;
    [box, title, rows] = [element("details", "", "panel key"), element("summary"), element("div", "", "legend")];
    box.append(title, rows);
    title.onclick = (event) => {
      event.preventDefault();
      keep("legend", (box.open = !box.open));
      onFold(hasRoom());
    };
    control(map, "bottomleft", box);
  }

  function hasRoom() {
    const { x, y } = map.getSize();
    return x >= 1000 || (x >= 700 && x > 1.3 * y);
  }

  function foldToFit() {
    box.open = recall("legend") ?? hasRoom();
  }

  function draw({ legend, words, streets }) {
    title.textContent = words.legend;
    box.hidden = !legend.length && !streets?.address;
    rows.replaceChildren(...legend.map(([sample, text]) => {
      const row = element("div");
      row.innerHTML = svg(sample, 28, 18);
      row.append(text);
      return row;
    }));
    foldToFit();
  }

  // On a small map an open legend lies over the network, which would otherwise shrink to nothing.
  const areaToAvoid = () => {
    const { left, bottom } = box.getBoundingClientRect();
    return box.open && !hasRoom() ? { left, right: left + 100, top: bottom - title.offsetHeight, bottom } : box.getBoundingClientRect();
  };

  return { setUp, draw, foldToFit, areaToAvoid, addSwitch: (row) => box.append(row) };
})();
