// Draws the scenes that payload.py sends. The user's text only ever becomes text nodes.
window.spmcm = (() => {
  "use strict";
  const { element, svg, symbol, recall, keep, control } = spmcmParts;
  const { tipOf } = spmcmLines;
  let map, scene, shapes, backdrop, backdropId, controls, renderers, scaledTo, revealed;
  let moved = false, isFramed = false, wholeZoom = 0;

  // A finger misses a small symbol, and a redraw may replace one between the press and the lift.
  function placeUnderFinger(at) {
    const away = (marker) => map.latLngToContainerPoint(marker.at).distanceTo(map.latLngToContainerPoint(at));
    const near = scene.markers.filter((marker) => marker.node && !marker.minor && away(marker) < 20);
    return near.sort((one, other) => away(one) - away(other))[0]?.node;
  }

  // Straight to Streamlit, in the form that streamlit-folium uses: it would hold a click back for
  // 250 ms. The time makes a second click on the same spot a new value.
  function report(kind, id, event) {
    if (event.originalEvent?.detail > 1) return; // a double click zooms
    const picked = scene.picking && event.originalEvent && placeUnderFinger(event.latlng);
    if (picked) {
      [kind, id] = ["node", picked];
      // Once this tap has pinned its words, which would cover the next place.
      queueMicrotask(() => spmcmTips.pin(null));
    }
    const feature = L.marker(map.wrapLatLng(event.latlng)).toGeoJSON();
    const value = { last_active_drawing: { ...feature, properties: { kind, id, time: Date.now() } } };
    const message = { isStreamlitMessage: true, type: "streamlit:setComponentValue", dataType: "json", value };
    const send = () => parent.postMessage(message, location.origin);
    if (parent.afterTyping) parent.afterTyping(send); else send();
  }

  const wordsFor = (kind, id) => () => (kind === "arc"
    ? tipOf(scene.lines.findLast((line) => line.arc === id))
    : scene.markers.find((marker) => marker.node === id)?.tip);

  function interact(layer, kind, id) {
    layer.on("click", (event) => report(kind, id, event));
    spmcmTips.attach(layer, wordsFor(kind, id));
    layer.getElement()?.setAttribute(`data-${kind}`, id);
  }

  // Chromium sends no click if a redraw removes the shape between the press and the lift of a mouse.
  function keepClicksOverRedraws(container) {
    let press;
    const listen = (type, listener) => container.addEventListener(type, listener, true);
    listen("pointerdown", (event) => { press = event.pointerType === "mouse" && event.button === 0 ? event : null; });
    listen("click", () => { press = null; });
    listen("pointerup", ({ clientX, clientY }) => setTimeout(() => {
      const isLost = press && !press.target.isConnected && Math.hypot(press.clientX - clientX, press.clientY - clientY) < 4;
      if (isLost) document.elementFromPoint(clientX, clientY)?.dispatchEvent(new MouseEvent("click", { bubbles: true, clientX, clientY }));
    }));
  }

  // On a canvas, lines are merged, and so have no events of their own.
  function listenForArcs() {
    const arcAt = (event) => (scene.canvas ? spmcmLines.arcAt(map, scene.lines, event, spmcmTips.reach()) : null);
    map.on("click", (event) => {
      const line = arcAt(event);
      spmcmTips.clicked(line && wordsFor("arc", line.arc), event.latlng);
      report(line ? "arc" : "ground", line?.arc ?? "", event);
    });
    map.on("mousemove mouseout", (event) => {
      const line = event.type === "mousemove" && !event.originalEvent.buttons ? arcAt(event) : null;
      map.getContainer().classList.toggle("over-arc", Boolean(line));
      spmcmTips.hover(tipOf(line), event.latlng);
    });
  }

  // The pane of all else is dimmed as a whole, which is quick and keeps crossings from darkening.
  const isInFront = (shape) => Boolean(scene.focus) && shape.bright;

  function drawLine(line) {
    const common = { renderer: isInFront(line) ? renderers.front : renderers.lines, interactive: false, opacity: line.opacity };
    const add = (style) =>
      L.polyline(line.points, { ...common, ...style, usual: style.weight }).addTo(shapes);
    const dashed = { dashArray: line.dash, lineCap: line.dash ? "butt" : "round" };
    if (line.casing) add({ color: line.casing, weight: line.width + scene.casing, ...dashed });
    const drawn = add({ color: line.colour, weight: line.width, ...dashed });
    if (!line.arc) {
      drawn.getElement()?.classList.add("lit");
    } else {
      // A thin or dashed line is hard to hit, so an unseen wide one takes the clicks.
      const weight = Math.max(4 + 2 * spmcmTips.reach(), line.width + 4);
      const target = add({ weight, opacity: 0, interactive: true, bubblingMouseEvents: false });
      interact(target, "arc", line.arc);
      target.getElement().dataset.state =
        line.closed ? "closed" : line.casing ? "full" : line.forward || line.backward ? "used" : "idle";
    }
  }

  function drawMarker(marker) {
    const kind = `${marker.minor ? "" : "site"}${marker.bright ? "" : " dim"}`;
    const layer = marker.svg
      ? symbol(marker.at, marker.svg, 2 * marker.radius + 6, kind, {
          interactive: Boolean(marker.node), zIndexOffset: marker.minor ? 500 : marker.selected ? 1400 : 1000 })
      : L.circleMarker(marker.at, {
          renderer: isInFront(marker) ? renderers.front : renderers.lines, radius: marker.radius, fillColor: marker.fill,
          fillOpacity: 1, color: marker.rim, weight: 1, bubblingMouseEvents: false, usual: marker.radius });
    layer.addTo(shapes);
    if (marker.node) interact(layer, "node", marker.node);
  }

  function drawBackdrop() {
    if (backdropId === scene.backdrop.id) return;
    backdropId = scene.backdrop.id;
    backdrop.clearLayers();
    const common = { renderer: renderers.backdrop, interactive: false };
    for (const { form, rings, colour, shaking } of scene.backdrop.shapes) {
      if (form === "polygon") {
        const style = { ...common, color: "#fff", weight: 1, fillColor: colour, fillOpacity: 1 };
        L.polygon(rings, style).addTo(backdrop);
        // The street map hides the backdrop, but must not hide the bands of shaking.
        if (shaking) L.polygon(rings, { ...style, renderer: renderers.bands }).addTo(backdrop);
      } else if (form === "line") {
        L.polyline(rings, { ...common, color: colour, weight: 4 }).addTo(backdrop);
      }
    }
  }

  // Symbols grow for a projector and shrink for a phone, but more slowly than the map does.
  function symbolUnit() {
    const { x, y } = map.getSize();
    return Math.max(0.75, Math.min(1.5, Math.round(20 * (Math.min(x, y) / 520) ** 0.65) / 20));
  }

  // A whole city needs hairlines and specks; one of its districts has room for more.
  function rescale(visibleCount, unit) {
    const [lines, dots] = !scene.crowded ? [1, 1] : visibleCount > 300 ? [0.55, 0.85] : visibleCount > 80 ? [0.8, 1.2] : [1, 1.8];
    if (scaledTo !== `${lines} ${dots} ${unit}`) {
      scaledTo = `${lines} ${dots} ${unit}`;
      map.getContainer().style.setProperty("--unit", unit);
      shapes.eachLayer((layer) => {
        const { usual, opacity, renderer } = layer.options;
        if (layer instanceof L.CircleMarker) layer.setRadius(usual * dots * unit);
        else if (usual && opacity) layer.setStyle({ weight: usual * (renderer === renderers.front ? 1 : lines) * unit });
      });
    }
    return { lines, dots };
  }

  function layOut() {
    if (!isFramed) return;
    const screen = L.bounds([0, 0], map.getSize());
    const visible = scene.markers
      .map((marker) => ({ ...marker, pixel: map.latLngToContainerPoint(marker.at) }))
      .filter((marker) => screen.contains(marker.pixel));
    // A timetable's pies, at full size, would bury a district's streets and one another.
    const isTight = scene.playing && !scene.focus && visible.filter((marker) => marker.svg && !marker.minor).length > 25;
    const usualUnit = symbolUnit(), unit = usualUnit * (isTight ? 0.65 : 1);
    const { lines, dots } = rescale(visible.length, unit);
    for (const marker of visible) marker.reach = (marker.radius * (marker.svg ? 1 : dots) + (marker.selected ? 6 : 1)) * unit;
    spmcmOverlay.layOut(map, scene, visible, usualUnit, lines);
    spmcmTips.refresh();
    // On a phone the map fills the screen. While all of it shows, a swipe scrolls the page.
    const isPhone = spmcmTips.isTouch() && parent.innerWidth < 640;
    map.dragging[isPhone && map.getZoom() <= wholeZoom + 0.01 ? "disable" : "enable"]();
  }

  // What was picked from a list may lie outside the view.
  function reveal() {
    const points = [
      ...scene.markers.filter((marker) => marker.selected).map((marker) => marker.at),
      ...scene.lines.filter((line) => !line.arc).flatMap((line) => line.points),
    ];
    const id = String(points[0]);
    if (id === revealed) return;
    revealed = id;
    if (points.length && !points.some((point) => map.getBounds().contains(point))) {
      map.panTo(points[0], { animate: false });
    }
  }

  function setExactView(centre, zoom) {
    const { zoomSnap } = map.options;
    map.options.zoomSnap = 0;
    map.setView(centre, zoom, { animate: false });
    map.options.zoomSnap = zoomSnap;
  }

  function frame(kept = recall(scene.view)) {
    // A frame that is not laid out yet has no room for the padding.
    if (Math.min(map.getSize().x, map.getSize().y) < 130) return;
    spmcmLegend.foldToFit();
    const { centre, zoom } = spmcmFit.bestView(map, scene, symbolUnit());
    [wholeZoom, isFramed] = [zoom, true];
    setExactView(...(kept ?? [centre, zoom]));
    spmcmStreets.followSoon();
  }

  function showEverything() {
    moved = false;
    keep(scene.view, null);
    frame(null);
  }

  function drawControls() {
    const { words } = scene;
    if (controls?.words === words.fit) return;
    controls?.all.forEach((old) => old.remove());
    const bar = element("div", "", "leaflet-bar");
    const button = Object.assign(element("a", "", "fit"), { href: "#", title: words.fit, ariaLabel: words.fit, role: "button" });
    button.innerHTML = svg('<path d="M-6-2V-6H-2M2-6H6V-2M6 2V6H2M-2 6H-6V2" fill="none" stroke="#000" stroke-width="2"/>', 30, 30);
    button.onclick = (event) => { event.preventDefault(); showEverything(); };
    bar.append(button);
    const zoom = L.control.zoom({ zoomInTitle: words.in, zoomOutTitle: words.out }).addTo(map);
    controls = { words: words.fit, all: [zoom, control(map, "topleft", bar)] };
    document.documentElement.lang = scene.language;
    document.title = frameElement.ariaLabel = words.map;
    Object.assign(map.getContainer(), { role: "group", ariaLabel: words.keys });
  }

  function setUp() {
    const container = map.getContainer();
    for (const [name, zIndex] of Object.entries({ backdrop: 250, bands: 270, canvas: 410, front: 420 })) {
      map.createPane(name).style.zIndex = zIndex;
    }
    renderers = {
      backdrop: L.canvas({ pane: "backdrop" }), bands: L.svg({ pane: "bands" }), svg: L.svg(), front: L.svg({ pane: "front" }),
      canvas: L.canvas({ pane: "canvas", tolerance: spmcmTips.reach() }),
    };
    [backdrop, shapes] = [0, 0].map(() => L.layerGroup().addTo(map));
    // Without limits of its own, the map would take those of the street map.
    Object.assign(map.options, { minZoom: 0, maxZoom: 20 });
    spmcmTips.setUp(map);
    spmcmLegend.setUp(map, (hasRoom) => (hasRoom && !moved ? frame() : layOut()));
    spmcmFinder.setUp(map, (kind, id, latlng) => {
      spmcmTips.pin(wordsFor(kind, id), latlng);
      report(kind, id, { latlng });
    });
    spmcmStreets.setUp(map, layOut);
    L.control.scale({ position: "bottomright", imperial: false, maxWidth: 130 }).addTo(map);
    listenForArcs();
    keepClicksOverRedraws(container);
    map.on("moveend", () => {
      if (moved) keep(scene.view, [map.getCenter(), map.getZoom()]);
      layOut();
    });
    // A click is no move: until the user pans or zooms, the view follows the size of the map.
    map.on("dragstart dblclick boxzoomstart", () => { moved = true; });
    for (const gesture of ["wheel", "keydown", "touchmove", "click"]) {
      container.addEventListener(gesture, ({ type, target, touches }) => {
        moved ||= { wheel: true, keydown: target === container, touchmove: touches?.length > 1 }[type] ?? Boolean(target.closest(".leaflet-control-zoom"));
      }, { capture: true, passive: true });
    }
    // Leaflet takes the focus as the button goes down. If that scrolled the page, the click would miss.
    container.focus = () => HTMLElement.prototype.focus.call(container, { preventScroll: true });
    // The style sheets and the frame's width arrive after the script.
    function refit() {
      map.invalidateSize({ animate: false });
      if (moved) layOut(); else frame();
    }
    new ResizeObserver(refit).observe(container);
    document.addEventListener("load", ({ target }) => { if (target.tagName === "LINK") refit(); }, true);
  }

  // Marks what is at full strength: everything, unless something is picked.
  function unpack(next) {
    const [arcs, nodes] = (next.focus ?? []).map((ids) => new Set(ids));
    const lines = spmcmLines.unpack(next.looks, next.lines);
    for (const line of lines) line.bright = !arcs || !line.arc || arcs.has(line.arc);
    for (const marker of next.markers) marker.bright = !nodes || !marker.node || nodes.has(marker.node);
    return { ...next, lines };
  }

  function draw(leafletMap, next) {
    const previous = scene, container = leafletMap.getContainer();
    [map, scene] = [leafletMap, unpack(next)];
    if (!previous) setUp();
    // streamlit-folium would keep every layer it was ever given.
    window.feature_group = [];
    shapes.clearLayers();
    frameElement.style.setProperty("--map-height", `${scene.height}px`);
    container.classList.toggle("crosshair", scene.crosshair);
    container.classList.toggle("focused", Boolean(scene.focus));
    container.classList.toggle("playing", scene.playing);
    spmcmLegend.draw(scene);
    spmcmFinder.draw(scene);
    spmcmStreets.draw(scene);
    drawControls();
    // The view was fitted with no thought of a legend that has only now appeared.
    const mustMakeRoom = !moved && !previous?.legend.length && scene.legend.length && isFramed && spmcmFit.hidesASite(map, scene);
    if (previous?.view !== scene.view || mustMakeRoom) { moved = false; frame(); } else if (isFramed) spmcmStreets.followSoon();
    // An empty canvas would still catch the clicks meant for the shapes beneath it.
    map.getPane("canvas").style.display = scene.canvas ? "" : "none";
    renderers.lines = scene.canvas ? renderers.canvas : renderers.svg;
    drawBackdrop();
    (scene.canvas ? spmcmLines.merged(scene.lines) : scene.lines).forEach(drawLine);
    [...scene.markers].reverse().forEach(drawMarker);
    scaledTo = undefined;
    reveal();
    layOut();
    container.dataset.draws = Number(container.dataset.draws || 0) + 1;
  }

  return { draw, report, scene: () => scene };
})();
