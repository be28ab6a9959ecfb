// Names beside the symbols: clear of each other, mostly off the lines, and on a leader if need be.
// drawing/labels.py does the same on paper.
window.spmcmLabels = (() => {
  "use strict";
  const { element } = spmcmParts;
  const GAPS = [3, 16, 34, 58, 90], AREA_A_LABEL = 14000, NARROW = 450, PADDING = 6;
  // What it costs to leave a label out, beside the pixels of line that one may hide.
  const UNNAMED = 300, TRIES = 5;
  const DIRECTIONS = Array.from({ length: 16 }, (_, turn) => [Math.cos((turn * Math.PI) / 8), Math.sin((turn * Math.PI) / 8)]);
  const within1 = (value) => Math.max(-1, Math.min(1, value));

  const ruler = document.createElement("canvas").getContext("2d");
  function textWidth(text, font) {
    ruler.font = `${font} system-ui, sans-serif`;
    return Math.ceil(ruler.measureText(text).width);
  }

  // The first few that lie well apart, so that each troubled quarter gets a name, not one quarter all.
  function spread(markers, most, apart) {
    const chosen = [];
    for (const marker of markers) {
      if (chosen.length < most && chosen.every(({ pixel }) => pixel.distanceTo(marker.pixel) > apart)) chosen.push(marker);
    }
    return chosen;
  }

  // All of them or, in a crowd, what is picked, the first sites with news and the first depots.
  function worthNaming(markers, size, unit) {
    const room = (size.x * size.y) / AREA_A_LABEL / unit ** 2;
    const named = markers.filter((m) => (m.label || m.note) && !m.minor);
    const [depots, sites] = [true, false].map((wanted) => named.filter((m) => !m.selected && Boolean(m.depot) === wanted));
    const share = named.length > 2.5 * room ? 1 / 7 : 1 / 3;
    // Whoever has to tap a place needs its name, even on a phone.
    const chosen = named.length <= Math.max(spmcm.scene().picking ? 30 : 14, 0.8 * room)
      ? [...sites, ...depots, ...markers.filter((m) => m.label && m.minor).slice(0, room)]
      : [...spread(sites.filter((m) => m.news && m.bright), room * share, 100 * unit), ...spread(depots.filter((m) => m.bright), room * share, 0)];
    return [...named.filter((m) => m.selected), ...chosen.filter((m) => m.bright), ...chosen.filter((m) => !m.bright)];
  }

  // The cheapest place, by what it hides and how far off it is.
  function placeFor(marker, room, unit) {
    let best = null;
    const reach = (length, dx, dy) => marker.pixel.add([dx * length, dy * length]);
    for (const gap of marker.minor ? GAPS.slice(0, 1) : GAPS) {
      if (best && best.cost < 0.9 * gap) break;
      for (const [dx, dy] of DIRECTIONS) {
        const end = reach(marker.reach + gap * unit, dx, dy), hasLeader = gap > GAPS[0];
        let isBlocked = false;
        for (let step = 10; step < gap * unit && !isBlocked; step += 6) {
          isBlocked = !room.isFree(room.square(reach(marker.reach + step, dx, dy), 1));
        }
        for (const { width, height, stacked } of isBlocked ? [] : marker.shapes) {
          const left = end.x - (width / 2) * (1 - within1(3 * dx)), top = end.y - (height / 2) * (1 - within1(1.5 * dy));
          const box = [left, top, left + width, top + height];
          if (!room.fits(box)) continue;
          const hidden = room.inkUnder(box), cost = 2 * hidden + 0.9 * gap + 3 * Math.abs(dy) + width / 15;
          if ((best && cost >= best.cost) || (marker.minor && hidden > 0)) continue;
          best = { cost, box, stacked, side: Math.round(within1(3 * dx)), leader: hasLeader && [reach(marker.reach, dx, dy), end] };
        }
      }
    }
    return best;
  }

  function labelHtml(marker, { box, stacked, side, leader }) {
    const [left, top, right] = box, { x, y } = marker.pixel;
    const text = element("span", "", stacked ? "stacked" : "");
    text.append(element("b", marker.label), element("i", marker.note, marker.short ? "short" : ""));
    text.style.cssText = `left:${left - x}px;top:${top - y}px;width:${right - left}px;font-size:${marker.pixels}px;` +
      `place-content:${["end", "center", "start"][side + 1]};align-items:${["end", "center", "start"][side + 1]}`;
    const html = element("div");
    if (leader) html.innerHTML = `<svg aria-hidden="true"><path d="M${leader.map((p) => `${p.x - x} ${p.y - y}`).join("L")}"/></svg>`;
    html.append(text);
    return html;
  }

  function measured(marker, size, unit) {
    // A phone has room for the sites' shares, and leaves the depots' stock to a tap, unless a tap picks.
    const isBrief = size.x < NARROW && !spmcm.scene().picking;
    const note = marker.depot && marker.label && !marker.short && isBrief ? "" : marker.note;
    const isQuiet = marker.minor || !marker.bright || (marker.depot && !marker.selected);
    const pixels = Math.max(11, Math.round((marker.minor ? 10.5 : isQuiet || !marker.svg ? 12 : 14) * unit)), row = 1.2 * pixels;
    const first = textWidth(marker.label, `${isQuiet ? 400 : 700} ${pixels}px`) + PADDING;
    const second = note ? textWidth(note, `${marker.short ? 700 : 400} ${pixels}px`) + PADDING : 0;
    const shapes = [{ width: first + second, height: row }];
    if (marker.label && note) shapes.push({ width: Math.max(first, second), height: 2 * row, stacked: true });
    return { ...marker, note, isQuiet, pixels, shapes };
  }

  function claim(room, { box, leader }) {
    room.take(box);
    // As a row of specks, so that no other leader crosses it and no label covers it.
    const length = leader ? leader[0].distanceTo(leader[1]) : 0;
    for (let step = 4; step < length; step += 5) {
      room.take(room.square(leader[0].add(leader[1].subtract(leader[0]).multiplyBy(step / length)), 2.5));
    }
  }

  // Whoever chooses last gets the worst place. So the unluckiest choose first in the next try.
  function arranged(labels, room, unit) {
    let best;
    const luck = new Map(labels.map((label) => [label, 0]));
    for (let attempt = 0; attempt < TRIES && labels.length; attempt++) {
      const trial = room.copy(), order = [...labels].sort((a, b) => luck.get(a) - luck.get(b));
      const places = order.map((label) => {
        const place = placeFor(label, trial, unit);
        if (place) claim(trial, place);
        const cost = (place?.cost ?? UNNAMED) * (label.selected ? 5 : label.isQuiet ? 0.5 : 1);
        luck.set(label, luck.get(label) - cost);
        return { label, place, cost };
      });
      const cost = places.reduce((sum, one) => sum + one.cost, 0);
      if (!best || cost < best.cost) best = { cost, places };
      if (places.every(({ place }) => place && !place.leader)) break;
    }
    return best?.places ?? [];
  }

  // `write(at, html, className)` puts one on the map.
  function nameMarkers(markers, room, unit, write) {
    const labels = worthNaming(markers, room.size, unit).map((marker) => measured(marker, room.size, unit));
    labels.filter((label) => !label.svg).forEach((label) => room.take(room.square(label.pixel, label.reach - 1)));
    function put({ label, place }) {
      if (!place) return;
      claim(room, place);
      const kinds = [label.minor && "minor", label.isQuiet && "quiet", !label.bright && "dim"];
      write(label.at, labelHtml(label, place), ["label", ...kinds].filter(Boolean).join(" "));
    }
    arranged(labels.filter((label) => !label.minor), room, unit).forEach(put);
    labels.filter((label) => label.minor).forEach((label) => put({ label, place: placeFor(label, room, unit) }));
  }

  // The backdrop's own names get what room is left.
  function namePlaces(places, room, write) {
    for (const { name, at, pixel } of places) {
      const half = textWidth(name, "italic 11px") / 2, box = [pixel.x - half, pixel.y - 7, pixel.x + half, pixel.y + 7];
      if (!room.fits(box) || room.inkUnder(box) > 0) continue;
      room.take(box);
      write(at, element("span", name), "place");
    }
  }

  return { nameMarkers, namePlaces };
})();
